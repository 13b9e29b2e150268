#include "linear/algorithms.hpp"
#include "linear/subband_rls.hpp"

namespace echocancel::linear {
namespace {

/// Every frame counts alike. The value cancels out, and is only small to suit EchoGain's range.
void constant(const Config& /*config*/, const float* /*error_power*/, float* variance, int bins) {
  std::fill_n(variance, bins, 1e-6F);
}

}  // namespace

std::unique_ptr<Filter> make_rls(const Config& config) {
  return std::make_unique<SubbandRls>(config, Weighting{constant, 0});
}

}  // namespace echocancel::linear
