// For the tests of the search's single classes.
#pragma once

#include <vector>

#include "align/fingerprint.hpp"
#include "align/kinship.hpp"
#include "lib/parts.hpp"

namespace echocancel::test {

/// A reference of white noise, which is there ahead of time, and a microphone that hears it.
struct HeardNoise {
  static constexpr int kLags = 60;
  static constexpr int kMostFrames = 400;

  /// `is_played` takes a frame's number.
  template <class IsPlayed>
  explicit HeardNoise(const IsPlayed& is_played) {
    for (int i = 0; i < kMostFrames * kHop; ++i) {
      played.push_back(is_played(i / kHop) ? any_of_size(random, 0.1F) : 0);
    }
    buffer.push(played);
    cross.set_range(0, kLags - 1);
  }
  HeardNoise() : HeardNoise([](int) { return true; }) {}

  /// The reference at sample `i` of the frame under way, so many samples late.
  [[nodiscard]] float echo(int i, int delay_samples) const {
    const auto at = frame * kHop + i - delay_samples;
    return at < 0 ? 0 : played[at];
  }

  template <class Sample>
  void hear_samples(const Sample& sample) {
    ++frame;
    push_hop(mic, sample);
    reference.update(buffer, frame - kLags, frame);
    for (int k = 0; k < dsp::kVoiceBins; ++k) {
      newest().set(k, align::phase_of(mic.spectrum(0)[dsp::kFirstVoiceBin + k]));
    }
    cross.update(whitened, 1U << (whitened.rows() - 1), reference, frame, 0);
  }

  void hear(int delay_samples, int frames = 1) {
    for (int i = 0; i < frames; ++i) hear_samples([&](int n) { return echo(n, delay_samples); });
  }

  dsp::Spectrum newest() { return whitened[whitened.rows() - 1]; }

  Random random{1};
  std::vector<float> played;
  std::int64_t frame = -1;
  align::ReferenceBuffer buffer{1, kMostFrames* kHop};
  align::ReferenceSpectra reference{wideband(), 2 * kLags};
  align::CrossSpectra cross{kLags};
  align::FineTimer timer{wideband()};
  dsp::Frames mic{1, kHop};
  dsp::Spectra whitened{align::CrossSpectra::kFramesAtOnce, dsp::kVoiceBins};
};

}  // namespace echocancel::test
