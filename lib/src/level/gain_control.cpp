#include "level/gain_control.hpp"

#include <algorithm>
#include <cmath>

#include "dsp/signal/conditioning.hpp"

namespace echocancel::level {
namespace {

constexpr float kSureVoice = 0.8F;
constexpr float kLikelyVoice = 0.3F;
/// Bridges the gaps between words, so that the gain holds still through a sentence.
constexpr int kVoiceHoldHops = 30;
constexpr float kRiseDbPerHop = 8;
constexpr float kFallDbPerHop = 1;

// The slow part.
/// How far the level of speech is put under the target for its peaks.
constexpr float kHeadroomDb = 22;
constexpr float kMostCutDb = 20;
constexpr float kMostLiftDb = 40;
constexpr int kRecentHops = 30;
constexpr float kLevelRate = 0.003F;
/// Words vary by about this much. More is another talker, or one who has moved.
constexpr float kOrdinarySwingDb = 5;
constexpr float kCatchUpRate = 0.04F;
constexpr int kCatchUpHops = 60;

// The fast part.
/// A ratio of 3 to 1.
constexpr float kCompression = 2.0F / 3;
constexpr float kPeakFallDbPerHop = 0.06F;

/// Leaves room for rounding to integers.
constexpr float kHighestCeiling = 0.99F;

float to_db(float amplitude) { return 20 * std::log10(amplitude + 1e-7F); }
float from_db(float decibels) { return std::pow(10.0F, decibels / 20); }

}  // namespace

GainControl::GainControl(const dsp::FrameFormat& format)
    : samples_(format.hop), limiter_(format.hop, format.sample_rate_hz) {}

void GainControl::follow_talker(const Config& config, const dsp::Rows& hop) {
  float energy = 0;
  float peak = 0;
  for (int channel = 0; channel < hop.rows(); ++channel) {
    const float* x = hop[channel];
    energy = dsp::max(energy, dsp::energy(x, hop.stride()));
    peak = dsp::max(peak, dsp::highest(hop.stride(), [=](int i) { return std::abs(x[i]); }));
  }
  const bool starting = voiced_hops_ < kRecentHops;
  if (starting) ++voiced_hops_;
  const float known = static_cast<float>(voiced_hops_) / kRecentHops;
  // The root of the amplitude lets a loud talker be forgotten about as fast as a quiet one.
  dsp::follow(recent_root_, std::pow(energy / static_cast<float>(samples_), 0.25F),
              1.0F / static_cast<float>(voiced_hops_));
  const float off_db = 2 * to_db(recent_root_) - level_db_;
  catching_up_hops_ =
      std::abs(off_db) > kOrdinarySwingDb ? kCatchUpHops : std::max(catching_up_hops_ - 1, 0);
  dsp::follow(level_db_, level_db_ + off_db,
              starting                ? 1
              : catching_up_hops_ > 0 ? kCatchUpRate
                                      : kLevelRate);

  const auto target_db = static_cast<float>(-config.target_level_dbfs);
  slow_db_ =
      config.gain_control_mode == GainControlMode::kFixedDigital
          ? 0
          : known * dsp::clamp(target_db - kHeadroomDb - level_db_, -kMostCutDb, kMostLiftDb);
  peak_db_ = dsp::max(dsp::min(peak_db_ - kPeakFallDbPerHop, level_db_ + kHeadroomDb), to_db(peak));
  fast_db_ = known * dsp::clamp(kCompression * (target_db - peak_db_ - slow_db_), 0,
                                static_cast<float>(config.compression_gain_db));
}

void GainControl::process(const Config& config, float voice_probability, dsp::Rows& hop) {
  if (!config.gain_control) {
    slow_db_ = fast_db_ = 0;
    if (applied_db_ == 0 && limiter_.is_idle()) return;
  }
  const bool voice = voice_probability > (voice_hops_left_ > 0 ? kLikelyVoice : kSureVoice);
  voice_hops_left_ = voice ? kVoiceHoldHops : std::max(voice_hops_left_ - 1, 0);
  if (voice && config.gain_control) follow_talker(config, hop);

  const float wanted_db = voice_hops_left_ > 0 ? talker_gain_db() : dsp::min(talker_gain_db(), 0);
  const float first = from_db(applied_db_);
  applied_db_ = dsp::clamp(wanted_db, applied_db_ - kFallDbPerHop, applied_db_ + kRiseDbPerHop);
  const float slope = (from_db(applied_db_) - first) / static_cast<float>(samples_);
  for (int channel = 0; channel < hop.rows(); ++channel) {
    dsp::for_each(samples_,
                  [=, x = hop[channel]](int i) { x[i] *= first + slope * static_cast<float>(i); });
  }
  const float ceiling = config.limiter ? from_db(static_cast<float>(-config.target_level_dbfs)) : 1;
  const bool fading_out = !config.gain_control && applied_db_ == 0;
  limiter_.process(hop, fading_out ? 2 * dsp::kMaxAmplitude : dsp::min(ceiling, kHighestCeiling));
}

}  // namespace echocancel::level
