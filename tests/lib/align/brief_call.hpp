// Calls of a few seconds at 8 kHz, which are cheap enough for the sanitizers.
#pragma once

#include <algorithm>
#include <cmath>
#include <numeric>

#include "lib/observed_call.hpp"
#include "support/speech.hpp"
#include "support/synthetic.hpp"

namespace echocancel::test {

inline constexpr int kBriefRateHz = 8000;
inline constexpr Config kBriefDefaults{.sample_rate_hz = kBriefRateHz};

/// The far end alone.
inline Scene brief_scene(double duration_s) {
  return without_rumble({.rate_hz = kBriefRateHz,
                         .far = {recorded_speech(Talker::kNovel, kBriefRateHz, duration_s, 0.2)}});
}

inline void silence(Signal& signal, Interval interval) {
  std::ranges::fill(slice(signal, kBriefRateHz, interval), 0.0F);
}

/// The talker is about as loud as the echo, from the first moment of `interval` on.
inline Call with_talker(Call call, Interval interval) {
  const Signal words =
      at_level(speech_like(kBriefRateHz, interval.end_s - interval.start_s, 3), kSourceLevelDbfs);
  for (Signal* signal : {&call.mic[0], &call.near[0]}) {
    const std::span<float> part = slice(*signal, kBriefRateHz, interval);
    for (std::size_t n = 0; n < std::min(part.size(), words.size()); ++n) part[n] += words[n];
  }
  return call;
}

inline Call with_echo_gain(Call call, Interval interval, float gain) {
  const std::span<float> mic = slice(call.mic[0], kBriefRateHz, interval);
  const std::span<float> echo = slice(call.echo[0], kBriefRateHz, interval);
  for (std::size_t n = 0; n < mic.size(); ++n) {
    mic[n] += (gain - 1) * echo[n];
    echo[n] *= gain;
  }
  return call;
}

/// The gain at which the output holds the talker. Echo that leaks adds nothing to it.
inline double kept_db(const Call& call, const Channels& out, Interval interval) {
  const SignalView talker = slice(call.near[0], kBriefRateHz, interval);
  const SignalView heard = slice(out[0], kBriefRateHz, interval);
  return 20 * std::log10(std::inner_product(talker.begin(), talker.end(), heard.begin(), 0.0) /
                         energy(talker));
}

}  // namespace echocancel::test
