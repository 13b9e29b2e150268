// Runs a mixed call through the library's own chain, for the trainers, which load this with ctypes.
#pragma once

#include <algorithm>
#include <cstdint>

#include "chain/chain.hpp"
#include "dsp/signal/conditioning.hpp"

namespace echocancel::training {

/// native.py has its twin.
struct Call {
  const float* mic;
  const float* reference;
  /// The parts of the microphone that are not echo.
  const float* talker;
  const float* noise;
  std::int32_t hops;
  std::int32_t sample_rate_hz;
  std::int32_t reference_channels;
  std::int32_t algorithm;
  std::int32_t tail_length_ms;
  /// Nonzero gives the reference only as it is played, with nothing ahead of the microphone.
  std::int32_t live;
};

/// Throws ConfigError.
inline Config config_of(const Call& call) {
  const Config config{.sample_rate_hz = call.sample_rate_hz,
                      .reference_channels = call.reference_channels,
                      .algorithm = static_cast<Algorithm>(call.algorithm),
                      .tail_length_ms = call.tail_length_ms,
                      .echo_suppression_level = EchoSuppressionLevel::kOff};
  validate(config);
  return config;
}

/// Calls `after_hop` with the first sample of each hop, and what is removed from the hop before it.
template <class AfterHop>
void play(const Call& call, Chain& chain, const AfterHop& after_hop) {
  align::Aligner& aligner = chain.lanes().source(0)->first_lane().aligner();
  const std::int64_t hop = chain.format().hop;
  dsp::Rows mic(1, chain.format().hop);
  dsp::Rows removed = mic;
  const dsp::FlushDenormals flush;
  for (std::int64_t start = 0; start < call.hops * hop; start += hop) {
    const std::int64_t pushed = aligner.buffer().end();
    const std::int64_t ahead = call.live != 0 ? 0 : aligner.look_ahead_samples();
    const std::int64_t wanted = std::clamp(start + hop + ahead, pushed, call.hops * hop);
    aligner.buffer().push({call.reference + pushed * call.reference_channels,
                           call.reference + wanted * call.reference_channels});
    std::copy_n(call.mic + start, hop, mic[0]);
    chain.process(mic, removed);
    after_hop(start, removed[0]);
  }
}

}  // namespace echocancel::training
