#include "align/leak_watch.hpp"

#include <algorithm>
#include <cmath>

#include "dsp/buffers/ring.hpp"
#include "dsp/buffers/scratch.hpp"
#include "tuning/align.hpp"

namespace echocancel::align {

LeakWatch::LeakWatch(const dsp::FrameFormat& format)
    : format_(format),
      stft_(format.hop),
      timer_(format),
      held_(kHeldFrames, dsp::kVoiceBins),
      phases_(kHeldFrames, dsp::kVoiceBins) {}

int LeakWatch::latest_samples() const { return format_.samples_in(tuning::kLatestLeakMs); }

bool LeakWatch::has_sidetone() const {
  return is_leak_ && (gain() > tuning::kMostCrosstalkGain || lateness_samples_ > latest_samples());
}

float LeakWatch::crosstalk_power() const {
  if (!is_leak_ || has_sidetone()) return 0;
  return dsp::min(tuning::kLeakGainSpread * gain(), 2 * tuning::kMostCrosstalkGain) * mic_peak_ /
         dsp::square(static_cast<float>(format_.hop));
}

bool LeakWatch::listen(dsp::ConstSpectrum mic, const ReferenceBuffer& buffer,
                       const ReferenceSpectra& reference, std::int64_t frame, bool is_playback) {
  held_frames_ = frame == next_frame_ ? std::min(held_frames_ + 1, kHeldFrames) : 1;
  next_frame_ = frame + 1;
  frame_is_copy_ = false;
  const int newest = dsp::slot(frame, kHeldFrames);
  dsp::copy(mic.from(dsp::kFirstVoiceBin), held_[newest], dsp::kVoiceBins);
  held_energies_[newest] = dsp::energy(mic, format_.stride);
  mic_peak_ = dsp::max(tuning::kLeakPeakKept * mic_peak_, held_energies_[newest]);
  if (held_frames_ < kHeldFrames) return false;

  const std::int64_t judged = frame - kHeldFrames + 1;
  weigh_levels(reference, judged);
  if (is_playback) return false;
  const float mic_energy = held_energies_[dsp::slot(judged, kHeldFrames)];
  const bool is_loud = mic_energy > tuning::kLeakLoudShare * mic_peak_;
  if (is_loud && !is_leak_) search(reference, judged);
  if (trial_frames_left_ == 0) return false;

  const std::int64_t leaked = judged + lateness_samples_ / format_.hop;
  const float played = dsp::max(reference.energy(leaked), reference.energy(leaked + 1));
  const float least_energy = tuning::kLeakQuietShare * mic_peak_;
  if (mic_energy > least_energy || played > gain() * least_energy) compare(buffer, judged, is_loud);
  const bool was_leak = is_leak_;
  is_leak_ = (is_leak_ || is_copy_) && evidence_ > evidence_needed();
  return is_leak_ && !was_leak;
}

void LeakWatch::weigh_levels(const ReferenceSpectra& reference, std::int64_t frame) {
  dsp::follow(mean_mic_, held_energies_[dsp::slot(frame, kHeldFrames)], tuning::kLeakLevelRate);
  dsp::follow(mean_reference_, reference.energy(frame), tuning::kLeakLevelRate);
  reference_peak_ = dsp::max((1 - tuning::kLeakLevelRate) * reference_peak_,
                             reference.energy(frame + kHeldFrames - 2));
  const float rounded = tuning::kRoundedPower * dsp::square(static_cast<float>(format_.hop));
  lasting_ratio_ = dsp::min(mean_reference_ / (mean_mic_ + dsp::kTinyPower),
                            tuning::kLastingRatioRise * dsp::max(lasting_ratio_, 1));
  most_ratio_ = dsp::max(most_ratio_, lasting_ratio_);
  least_ratio_ =
      dsp::min(least_ratio_, (reference_peak_ + rounded) / (mean_mic_ + dsp::kTinyPower));
}

/// The search for the echo cannot serve, since a live reference reaches it too late for these lags.
void LeakWatch::search(const ReferenceSpectra& reference, std::int64_t frame) {
  std::array<float, kHeldFrames> energies;
  dsp::vectorised(
      [&, played = reference.held(), d = held_[dsp::slot(frame, kHeldFrames)]]() ECHOCANCEL_INLINE {
        for (int hops = 0; hops < kHeldFrames; ++hops) {
          const dsp::Spectrum mean = phases_[hops];
          if (played.weight(frame + hops) > 0) {
            dsp::for_padded(dsp::kVoiceBins, [=, x = played.spectrum(frame + hops)](int k) {
              mean.add(k, tuning::kLeakPhaseRate * (phase_of(d[k] * conj(x[k])) - mean[k]));
            });
          }
          energies[hops] = dsp::sum_padded(dsp::kVoiceBins, [=](int k) { return norm(mean[k]); });
        }
      });
  const auto best = static_cast<int>(std::ranges::max_element(energies) - energies.begin());
  trial_frames_left_ = std::max(trial_frames_left_ - 1, 0);
  if (energies[best] < tuning::kLeastLeakAgreement * dsp::kVoiceBins) return;

  const auto lateness_samples =
      static_cast<int>(std::lround(-timer_.arrival_samples(phases_[best], -best, 0)));
  if (lateness_samples < -latest_samples()) {
    trial_frames_left_ = 0;
    return;
  }
  const int change_samples = std::abs(lateness_samples - lateness_samples_);
  if (trial_frames_left_ == 0 || change_samples > format_.samples_in(tuning::kSameLeakMs)) {
    lateness_samples_ = lateness_samples;
    with_reference_.clear();
    with_itself_.clear();
    is_copy_ = false;
    evidence_ = dsp::min(evidence_, 0);
  }
  trial_frames_left_ = tuning::kLeakTrialFrames;
}

void LeakWatch::compare(const ReferenceBuffer& buffer, std::int64_t frame, bool is_loud) {
  const dsp::ConstSpectrum mic = held_[dsp::slot(frame, kHeldFrames)];
  std::array<dsp::Scratch, 2> room;
  const dsp::Spectrum whole_copy{room[0].data(), room[1].data()};
  read_copy(buffer, frame, whole_copy);
  const dsp::ConstSpectrum copy = whole_copy.from(dsp::kFirstVoiceBin);
  if (with_reference_.frames() >= tuning::kFramesForLeakGain) {
    const float surplus =
        with_reference_.surplus(mic, copy, tuning::kRoundedPower * static_cast<float>(format_.hop));
    evidence_ = dsp::clamp(evidence_ + dsp::min(surplus, tuning::kMostSurplus),
                           tuning::kLeastLeakEvidence, tuning::kMostLeakEvidence);
  }
  // Playback hides a leak, and a talker hides an echo.
  frame_is_copy_ = is_copy_ && with_reference_.purity(mic, copy) >=
                                   tuning::kHiddenPurityShare * with_reference_.purity();
  if (!is_loud || (is_copy_ && !frame_is_copy_)) return;
  with_reference_.learn(mic, copy);
  with_itself_.learn(mic, held_[dsp::slot(frame - 1, kHeldFrames)]);
  is_copy_ = with_reference_.frames() >= tuning::kFramesForLeak &&
             with_reference_.purity() >
                 dsp::max(tuning::kCopyPurity, tuning::kLeadOverItself * with_itself_.purity());
}

void LeakWatch::read_copy(const ReferenceBuffer& buffer, std::int64_t frame, dsp::Spectrum copy) {
  const int count = 2 * format_.hop;
  using Samples = std::array<float, std::size_t{2} * dsp::padded(kMaxSampleRateHz / 100)>;
  alignas(64) Samples mix;
  alignas(64) Samples more;
  std::fill_n(mix.begin(), dsp::padded(count), 0.0F);
  for (int channel = 0; channel < buffer.channels(); ++channel) {
    buffer.read(channel, (frame - 1) * format_.hop + lateness_samples_, count, more.data());
    dsp::for_each(count, [&](int i) { mix[i] += more[i]; });
  }
  // The buffer has the reference as it was played, and an offset there would count as its surplus.
  const float offset =
      dsp::sum(dsp::padded(count), [&](int i) { return mix[i]; }) / static_cast<float>(count);
  dsp::for_each(count, [&mix, offset](int i) { mix[i] -= offset; });
  stft_.analyse(mix.data(), copy);
}

/// A clean copy has no surplus either way, so what the call has shown so far decides.
float LeakWatch::evidence_needed() const {
  if (is_leak_) return -tuning::kClearLeakEvidence;
  const bool played_alone = most_ratio_ > tuning::kAloneRatio * gain();
  const bool heard_alone = tuning::kAloneRatio * least_ratio_ < gain();
  if (gain() > tuning::kMostWireGain && !played_alone) return tuning::kLoudLeakEvidence;
  const bool is_likely = with_reference_.purity() > tuning::kWirePurity && !heard_alone;
  return is_likely ? tuning::kLikelyLeakEvidence : tuning::kClearLeakEvidence;
}

}  // namespace echocancel::align
