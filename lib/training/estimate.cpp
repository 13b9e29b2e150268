// The echo estimate of `hybrid` with other constants, for fit_hybrid.py.

#include <cstring>

#include "call.hpp"
#include "linear/hybrid/hybrid.hpp"

/// Writes as many samples as the call has. Returns false unless `count` constants fill Fitted.
extern "C" bool echocancel_training_estimate(const void* given, const float* constants,
                                             std::size_t count, float* estimate) try {
  using namespace echocancel;
  const auto& call = *static_cast<const training::Call*>(given);
  tuning::Fitted fitted;
  if (count * sizeof(float) != sizeof(fitted)) return false;
  std::memcpy(static_cast<void*>(&fitted), constants, sizeof(fitted));

  const Config config = config_of(call);
  Chain chain(config);
  chain.lanes().source(0)->first_lane().replace_filter(linear::make_hybrid_with(config, fitted));
  const int hop = chain.format().hop;
  play(call, chain, [=](std::int64_t start, const float* removed) {
    if (start > 0) std::copy_n(removed, hop, estimate + start - hop);
  });
  return true;
} catch (const std::exception&) {
  return false;
}
