#include "align/leak_watch.hpp"

#include <algorithm>
#include <cmath>

#include "dsp/buffers/ring.hpp"

namespace echocancel::align {
namespace {

constexpr double kLatestLeakMs = 1;
constexpr double kSameLeakMs = 0.3;
constexpr double kEarliestLeakMs = -65;

/// No echo is 25 dB louder than a reference that comes no sooner.
constexpr float kMostCrosstalkGain = 0.003F;
/// Crosstalk is faint in most bins too, even with hiss.
constexpr float kMostCrosstalkBinGain = 0.05F;
/// A leak's gain differs from sound to sound by this much.
constexpr float kGainSpread = 20;
/// A small loudspeaker leaves out much of some sounds, but not 25 dB.
constexpr float kUnheardRatio = 300;
// Purity is how well each bin keeps its phase from frame to frame. Crosstalk is partly lost in the
// reference's hiss. Few loudspeakers reach 0.98, and only a wire passes 0.99.
constexpr float kCrosstalkPurity = 0.6F;
constexpr float kSidetonePurity = 0.985F;
constexpr float kWirePurity = 0.997F;
/// A wire that does not lower the microphone is more likely a loopback of the playback.
constexpr float kMostWireGain = 0.5F;
/// A tone agrees as well with itself some frames later, and so proves nothing.
constexpr float kLeadOverItself = 1.6F;
constexpr float kGainRate = 0.15F;
constexpr float kTrialFrames = 10;

/// Only frames within 20 dB of the microphone's peak count. That falls by 1 dB a second.
constexpr float kLoudShare = 0.01F;
constexpr float kPeakKept = 0.998F;
constexpr float kMeanRate = 0.05F;
constexpr int kMostMissingFrames = 10;

}  // namespace

LeakWatch::LeakWatch(const dsp::FrameFormat& format)
    : format_(format),
      stft_(format.hop),
      samples_(2, 2 * format.hop),
      played_(1, format.bins),
      held_(kHeldFrames, dsp::kVoiceBins) {}

int LeakWatch::latest_samples() const { return format_.samples_in(kLatestLeakMs); }

bool LeakWatch::covers(double delay_samples) const {
  return delay_samples <= latest_samples() && delay_samples >= format_.samples_in(kEarliestLeakMs);
}

bool LeakWatch::has_sidetone() const {
  return verdict_ == Verdict::kLeak && gain_ > kMostCrosstalkGain;
}

float LeakWatch::crosstalk_power() const {
  if (verdict_ != Verdict::kLeak || has_sidetone()) return 0;
  return dsp::min(kGainSpread * gain_, 2 * kMostCrosstalkGain) * mic_peak_ /
         dsp::square(static_cast<float>(format_.hop));
}

bool LeakWatch::listen(const dsp::Frames& mic, int channel, const ReferenceBuffer& buffer,
                       const ReferenceSpectra& reference, std::int64_t frame,
                       std::optional<double> delay_samples) {
  held_frames_ = frame == next_frame_ ? std::min(held_frames_ + 1, kHeldFrames) : 1;
  next_frame_ = frame + 1;
  const int newest = dsp::slot(frame, kHeldFrames);
  dsp::copy(mic.spectrum(channel).from(dsp::kFirstVoiceBin), held_[newest], dsp::kVoiceBins);
  held_energies_[newest] = dsp::energy(mic.spectrum(channel), format_.stride);
  mic_peak_ = dsp::max(kPeakKept * mic_peak_, held_energies_[newest]);
  if (held_frames_ < kHeldFrames) return false;

  const std::int64_t judged = frame - kHeldFrames + 1;
  const int oldest = dsp::slot(judged, kHeldFrames);
  const float mic_energy = held_energies_[oldest];
  is_located_ = delay_samples && covers(*delay_samples);
  weigh_levels(mic_energy, reference, judged);
  if (verdict_ == Verdict::kLeak || mic_energy < kLoudShare * mic_peak_) return false;

  // Crosstalk has no delay, and may be too faint for the search.
  const float played = reference.energy(judged);
  if (!is_located_ && (reference.weight(judged) == 0 || played > kMostCrosstalkGain * mic_energy)) {
    // Only a run of frames counts, since the edges of beeps may agree too.
    frames_ = dsp::max(frames_ - 1, 0);
    return false;
  }
  const int lateness_samples = is_located_ ? static_cast<int>(std::lround(-*delay_samples)) : 0;
  if (std::abs(lateness_samples - lateness_samples_) > format_.samples_in(kSameLeakMs)) {
    lateness_samples_ = lateness_samples;
    restart(Verdict::kOpen);
  }
  if (verdict_ == Verdict::kEcho && is_located_) return false;
  compare(held_[oldest], buffer, judged);
  with_itself_.add(held_[oldest], held_[newest]);
  frames_ = PhaseAgreement::kKept * frames_ + 1;
  dsp::follow(log_gain_,
              dsp::fast_log2(leaked_energy(reference, judged) / mic_energy + dsp::kTinyPower),
              dsp::max(1 / frames_, kGainRate));
  if (frames_ >= kTrialFrames) judge();
  return verdict_ == Verdict::kLeak;
}

void LeakWatch::judge() {
  purity_ = with_reference_.share();
  gain_ = dsp::fast_exp2(log_gain_);
  // A loud tone in the room lowers the gain as a whole, and leaves that of most bins alone.
  const float bin_gain = dsp::max(dsp::fast_exp2(log_bin_gain_), gain_);
  // An echo's reference cannot have sounded without it.
  const bool played_unheard = most_reference_ratio_ > kUnheardRatio * bin_gain;
  const bool is_crosstalk = gain_ < kMostCrosstalkGain && bin_gain < kMostCrosstalkBinGain &&
                            with_reference_.undelayed_share() > kCrosstalkPurity &&
                            lateness_samples_ <= format_.samples_in(kLatestLeakMs);
  const bool is_wire = bin_gain < kMostWireGain && purity_ > kWirePurity;
  if (purity_ < kLeadOverItself * with_itself_.share()) return;
  if (is_crosstalk || is_wire || (played_unheard && purity_ > kSidetonePurity)) {
    verdict_ = Verdict::kLeak;
  }
}

void LeakWatch::weigh_levels(float mic_energy, const ReferenceSpectra& reference,
                             std::int64_t frame) {
  dsp::follow(mean_mic_, mic_energy, kMeanRate);
  dsp::follow(mean_reference_, reference.energy(frame), kMeanRate);
  most_reference_ratio_ =
      dsp::max(most_reference_ratio_, mean_reference_ / (mean_mic_ + dsp::kTinyPower));
  if (frames_ < kTrialFrames || mic_energy < kLoudShare * mic_peak_ || purity_ < kCrosstalkPurity)
    return;

  // A leak is always there, so a talker whom the reference lacks ends it.
  const float played = leaked_energy(reference, frame);
  const float least = gain_ * mic_energy / kGainSpread;
  const bool missing =
      played < least && least > dsp::kSilentPower * dsp::square(static_cast<float>(format_.hop));
  missing_frames_ = missing ? missing_frames_ + 1 : std::max(missing_frames_ - 1, 0);
  if (missing_frames_ < kMostMissingFrames) return;
  most_reference_ratio_ = 0;
  restart(verdict_ == Verdict::kLeak || !is_located_ ? Verdict::kOpen : Verdict::kEcho);
}

float LeakWatch::leaked_energy(const ReferenceSpectra& reference, std::int64_t frame) const {
  const std::int64_t leaked = frame + lateness_samples_ / format_.hop;
  return dsp::max(reference.energy(leaked), reference.energy(leaked + 1));
}

void LeakWatch::compare(dsp::ConstSpectrum mic, const ReferenceBuffer& buffer, std::int64_t frame) {
  const std::int64_t position = (frame - 1) * format_.hop + lateness_samples_;
  float* mix = samples_[0];
  buffer.read(0, position, 2 * format_.hop, mix);
  for (int channel = 1; channel < buffer.channels(); ++channel) {
    buffer.read(channel, position, 2 * format_.hop, samples_[1]);
    dsp::for_each(2 * format_.hop, [=, more = samples_[1]](int i) { mix[i] += more[i]; });
  }
  stft_.analyse(mix, played_[0]);
  const dsp::ConstSpectrum played = played_[0].from(dsp::kFirstVoiceBin);
  with_reference_.add(mic, played);
  const float log_gains = dsp::sum(dsp::kVoiceBins, [=](int k) {
    return dsp::fast_log2((norm(played[k]) + dsp::kTinyPower) / (norm(mic[k]) + dsp::kTinyPower));
  });
  // Over the same frames as the purity, so that an old purity does not vouch for a new gain.
  dsp::follow(log_bin_gain_, log_gains / dsp::kVoiceBins, 1 / (frames_ + 1));
}

void LeakWatch::restart(Verdict verdict) {
  verdict_ = verdict;
  with_reference_.clear();
  with_itself_.clear();
  frames_ = 0;
  missing_frames_ = 0;
}

}  // namespace echocancel::align
