#pragma once

#include <functional>

#include "echocancel/canceller.hpp"
#include "support/call.hpp"

namespace echocancel::test {

/// How cancel() hands audio to the canceller.
struct Feed {
  /// Samples in each call, taken in turn, each at most 100 ms. Empty means 10 ms.
  std::vector<std::size_t> block_samples{};
  /// How far past reference_wanted() the reference is pushed.
  std::size_t reference_lead_samples = 0;
  /// Pushes the reference only as far as the microphone has got, as a live source does.
  bool reference_just_in_time = false;
  /// Runs before each block's reference is pushed, with the time of the block.
  std::function<void(Canceller&, double time_s)> before_block{};
};

/// The defaults, with the call's rate and channels and without the suppressor, which would hide
/// what the stages before it do.
Config config_for(const Call& call, Algorithm algorithm = Config{}.algorithm);

/// Runs whole signals through a new canceller. The result is aligned with `mic`, and as long.
Channels cancel(const Config& config, const Channels& mic, const Channels& reference,
                const Feed& feed = {});

Channels cancel(const Config& config, const Call& call, const Feed& feed = {});

/// With config_for(call).
Channels cancel(const Call& call, const Feed& feed = {});

}  // namespace echocancel::test
