#include "experiments/nmf.hpp"

#include "dsp/transforms/stft.hpp"
#include "support/cancel.hpp"
#include "support/image_room.hpp"

namespace echocancel::test {
namespace {

/// Over frames of 32 ms. Powers are floored 50 dB under the mean.
double log_spectral_distortion(const Signal& clean, const Signal& out) {
  constexpr int kHop = 256;
  dsp::Stft stft(kHop);
  dsp::Spectra spectra(2, kHop + 1);
  const double floor = 1e-5 * kHop * energy(clean) / static_cast<double>(clean.size());
  double sum = 0;
  const std::size_t frames = clean.size() / kHop - 1;
  for (std::size_t frame = 0; frame < frames; ++frame) {
    stft.analyse(&clean[frame * kHop], spectra[0]);
    stft.analyse(&out[frame * kHop], spectra[1]);
    double squares = 0;
    for (int k = 0; k <= kHop; ++k) {
      squares +=
          std::pow(std::log10((norm(spectra[0][k]) + floor) / (norm(spectra[1][k]) + floor)), 2);
    }
    sum += std::sqrt(squares / (kHop + 1));
  }
  return sum / static_cast<double>(frames);
}

Call sentence_pair(const Voices& voices, double enr_db) {
  static const Signal kHall =
      image_response({{10.4, 10.4, 4.2}, 600}, {5, 5, 1.5}, {6.5, 6, 1.5}, kPaperRateHz);
  const Signal far = recorded_speech(voices.far, kPaperRateHz, 3);
  const Signal near = recorded_speech(voices.near, kPaperRateHz, 3);
  const Signal echo = relative_to(near, enr_db, convolve(far, kHall));
  return {kPaperRateHz, {far}, {sum(echo, near)}, {echo}, {near}};
}

struct Tuning {
  double Config::*parameter;
  std::vector<double> values;
};

Tuning tuning_of(Algorithm algorithm) {
  if (algorithm == Algorithm::kLms) return {&Config::step_size, {0.03, 0.1, 0.3, 1}};
  if (algorithm == Algorithm::kNlms) return {&Config::step_size, {0.01, 0.03, 0.1, 0.3}};
  if (algorithm == Algorithm::kRls) return {&Config::forgetting_factor, {0.995, 1}};
  return {&Config::nmf_regularisation, {0.03, 0.1}};
}

}  // namespace

std::vector<ExtractedTalker> extract_talkers(Algorithm algorithm, double enr_db) {
  const Tuning tuning = tuning_of(algorithm);
  std::vector<ExtractedTalker> best;
  double best_total_db = 0;
  for (const double value : tuning.values) {
    std::vector<ExtractedTalker> results;
    double total_db = 0;
    for (const Voices& voices : kVoicePairs) {
      const Call call = sentence_pair(voices, enr_db);
      Config config = config_for(call, algorithm);
      config.auto_delay = false;
      config.*tuning.parameter = value;
      const Signal& near = call.near[0];
      const Signal out = cancel(config, call)[0];
      results.push_back({erle_db(call.mic[0], difference(out, near)),
                         log_spectral_distortion(near, out),
                         {near, out}});
      total_db += results.back().erle_db;
    }
    if (!best.empty() && total_db <= best_total_db) continue;
    best = results;
    best_total_db = total_db;
  }
  return best;
}

}  // namespace echocancel::test
