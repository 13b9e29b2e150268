#include "linear/solvers/aux_ica_weight.hpp"

#include "dsp/arithmetic/scalar.hpp"

namespace echocancel::linear {
namespace {

constexpr float kNeighbourShare = 0.2F;
constexpr float kPastShare = 0.3F;

}  // namespace

void aux_ica_noise_variance(float gamma, const float* error_power, float* variance, int bins) {
  const auto weigh_all = [=](const auto& shaped) {
    const auto weigh = [=](int k, float neighbours) {
      const float power = error_power[k] + kNeighbourShare * neighbours + dsp::kTinyPower;
      variance[k] = dsp::max(shaped(power), kPastShare * variance[k]);
    };
    weigh(0, error_power[1]);
    dsp::for_each(bins - 2, [=](int k) { weigh(k + 1, error_power[k] + error_power[k + 2]); });
    weigh(bins - 1, error_power[bins - 2]);
  };
  if (gamma == 0) return weigh_all([](float power) { return power; });
  weigh_all([=](float power) { return dsp::fast_pow(power, (2 - gamma) / 2); });
}

}  // namespace echocancel::linear
