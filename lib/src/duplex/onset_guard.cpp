#include "duplex/onset_guard.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

#include "dsp/conditioning.hpp"

namespace echocancel::duplex {
namespace {

// The canceller may need most of a second of speech to find a jump, and a moment more to settle.
constexpr double kMostLoudSeconds = 0.8;
constexpr double kSettleSeconds = 0.4;
constexpr double kMostSeconds = 2;
// Whoever spoke this recently before the onset is taken to go on, and is not cut off.
constexpr double kTalkerPauseSeconds = 0.25;
// A shorter sound may be the first of the echo, or the click with which playback stopped.
constexpr double kLeastTalkSeconds = 0.1;
// So much loud echo with a quiet output shows that the delay has stayed.
constexpr double kProofSeconds = 0.2;
constexpr double kWindowSeconds = 0.008;

constexpr double kLeastRoomPower = 1e-8;
constexpr float kRoomRiseOctavesPerSecond = 2;
constexpr double kCeilingOverRoom = 4;
constexpr double kTalkerOverRoom = 100;

bool suppresses_known_echo(const Config& config, const Stats& stats) {
  // An echo whose delay has jumped counts as absent until it is found again.
  constexpr double kLongestSearchSeconds = 1.5;
  return stats.echo != EchoPresence::kUnknown &&
         stats.unlocked_reference_seconds < kLongestSearchSeconds && config.echo_cancel &&
         config.echo_suppression_level != EchoSuppressionLevel::kOff;
}

}  // namespace

std::int64_t OnsetGuard::samples_in(double duration_s) const {
  return std::llround(duration_s * rate_hz_);
}

void OnsetGuard::expect_onset(std::int64_t position) {
  while (onset_count_ > 0 && onset_positions_[onset_count_ - 1] >= position) --onset_count_;
  if (onset_count_ < std::ssize(onset_positions_)) onset_positions_[onset_count_++] = position;
}

bool OnsetGuard::take_onsets_until(std::int64_t position) {
  const auto onsets = std::span(onset_positions_).first(onset_count_);
  const std::ptrdiff_t come = std::ranges::upper_bound(onsets, position) - onsets.begin();
  std::shift_left(onsets.begin(), onsets.end(), come);
  onset_count_ -= come;
  return come > 0;
}

void OnsetGuard::guard_now() {
  if (talk_samples_ >= samples_in(kLeastTalkSeconds)) return;
  samples_left_ = samples_in(kMostSeconds);
  loud_samples_left_ = samples_in(kMostLoudSeconds);
  cancelled_samples_ = 0;
}

void OnsetGuard::note(const Event& event) {
  if (event.kind == Event::Kind::kDelayJumped || event.kind == Event::Kind::kPathRecalled) {
    samples_left_ = std::min(samples_left_, samples_in(kSettleSeconds));
  }
}

void OnsetGuard::hear(std::span<const float> mic) {
  if (samples_left_ > 0) measure(mic, mic_);
}

void OnsetGuard::measure(std::span<const float> values, Meter& meter) const {
  constexpr double kCutoffHz = 200;
  const auto rate = static_cast<float>(2 * std::numbers::pi * kCutoffHz / rate_hz_);
  for (int channel = 0; channel < channels_; ++channel) {
    float rumble = meter.rumble[channel];
    float energy = 0;
    for (std::size_t i = channel; i < values.size(); i += channels_) {
      // The constant keeps silence from decaying into denormals.
      const float value = std::clamp(dsp::sanitised(values[i]), -1.0F, 1.0F) + 1e-9F;
      energy += dsp::square(value - rumble);
      rumble = (1 - rate) * rumble + rate * value;
    }
    meter.rumble[channel] = rumble;
    meter.energy += energy / static_cast<float>(channels_);
  }
}

void OnsetGuard::end_window() {
  const std::int64_t samples = std::exchange(window_samples_, 0);
  const double mic_power = std::exchange(mic_.energy, 0) / static_cast<double>(samples);
  const double power = std::exchange(out_.energy, 0) / static_cast<double>(samples);
  if (samples_left_ <= 0) {
    const double rise = dsp::fast_exp2(kRoomRiseOctavesPerSecond * static_cast<float>(samples) /
                                       static_cast<float>(rate_hz_));
    room_power_ = std::max(std::min(room_power_ * rise, power), kLeastRoomPower);
    const bool loud = power > kTalkerOverRoom * room_power_;
    quiet_samples_ = loud ? 0 : quiet_samples_ + samples;
    if (loud) talk_samples_ += samples;
    if (quiet_samples_ >= samples_in(kTalkerPauseSeconds)) talk_samples_ = 0;
    return;
  }
  samples_left_ -= samples;
  if (power > kTalkerOverRoom * room_power_) {
    loud_samples_left_ -= samples;
    cancelled_samples_ = 0;
  } else if (mic_power > kTalkerOverRoom * std::max(power, room_power_)) {
    cancelled_samples_ += samples;
  }
  if (loud_samples_left_ <= 0 || cancelled_samples_ >= samples_in(kProofSeconds)) samples_left_ = 0;
}

bool OnsetGuard::process(std::int64_t position, std::span<float> values, const Config& config,
                         const Stats& stats) {
  if (values.empty()) return samples_left_ > 0;
  measure(values, out_);
  window_samples_ += std::ssize(values) / channels_;
  // A sound from before the onset has until the echo is due to show that it is a talker.
  const bool sounding = samples_left_ <= 0 && talk_samples_ > 0 && quiet_samples_ == 0;
  const std::int64_t wait = sounding ? samples_in(std::max(stats.delay_ms, 0.0) / 1000) : 0;
  if (take_onsets_until(position - wait)) guard_now();
  if (!suppresses_known_echo(config, stats)) samples_left_ = 0;
  const bool guarding = samples_left_ > 0;
  const double power = out_.energy / static_cast<double>(window_samples_);
  const double ceiling = kCeilingOverRoom * room_power_;
  const auto gain =
      static_cast<float>(guarding && power > ceiling ? std::sqrt(ceiling / power) : 1);
  if (window_samples_ >= samples_in(kWindowSeconds)) end_window();

  // It falls at once, and rises over the block.
  const float from = std::min(std::exchange(gain_, gain), gain);
  for (std::size_t i = 0; from < 1 && i < values.size(); ++i) {
    values[i] *= from + (gain - from) * static_cast<float>(i) / static_cast<float>(values.size());
  }
  return guarding;
}

}  // namespace echocancel::duplex
