#include "linear/algorithms.hpp"

#include "dsp/exchange/refusal.hpp"
#include "linear/solvers/bases.hpp"
#include "linear/solvers/time_domain.hpp"

namespace echocancel::linear {

static_assert(std::ranges::all_of(kAlgorithms,
                                  [](const AlgorithmRow& row) {
                                    return static_cast<std::size_t>(row.algorithm) <
                                               kAlgorithms.size() &&
                                           &row_of(row.algorithm) == &row;
                                  }),
              "each Algorithm needs one row");

void validate_form(const Config& config) {
  if (config.domain == Domain::kSubband) {
    if (config.algorithm == Algorithm::kPowerFilter && config.power_filter_orthogonalised) {
      refuse("power_filter_orthogonalised is set, but that form needs domain time");
    }
    return;
  }
  if (row_of(config.algorithm).time == nullptr) {
    refuse("domain is time, but algorithm ", row_of(config.algorithm).name,
           " has no sample-by-sample form");
  }
  const TimeDomainShape shape(config);
  if (shape.weights() > kMaxTimeDomainWeights) {
    refuse("domain time allows ", kMaxTimeDomainWeights, " weights, but a tail length of ",
           config.tail_length_ms, " ms at ", config.sample_rate_hz, " Hz takes ", shape.weights(),
           " (taps: ", shape.taps, ", reference channels: ", config.reference_channels,
           ", bases: ", basis_count(shape.bases), "). Shorten the tail, or use domain subband");
  }
}

std::unique_ptr<Filter> make_filter(const Config& config) {
  const AlgorithmRow& row = row_of(config.algorithm);
  std::unique_ptr<Filter> filter =
      config.domain == Domain::kTime ? row.time(config) : row.subband(config);
  filter->set_forgetting_factor(config.forgetting_factor);
  return filter;
}

}  // namespace echocancel::linear
