#include "mic/onset_guard.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace echocancel::gst {
namespace {

// The library may need most of a second of speech to find a jump, and a moment more to settle.
constexpr double kMostLoudSeconds = 0.8;
constexpr double kSettleSeconds = 0.4;
constexpr double kMostSeconds = 2;
// Whoever spoke this recently before the onset is taken to go on, and is not cut off.
constexpr double kTalkerPauseSeconds = 0.25;
// A shorter sound may be the first of the echo, or the click with which playback stopped.
constexpr double kLeastTalkSeconds = 0.1;

constexpr double kLeastRoomPower = 1e-8;
constexpr double kRoomRisePerSecond = 4;
constexpr double kCeilingOverRoom = 4;
constexpr double kTalkerOverRoom = 100;

}  // namespace

OnsetGuard::OnsetGuard(Shape shape) : shape_(shape), rumble_(shape.channels) {}

std::int64_t OnsetGuard::samples_in(double duration_s) const {
  return std::llround(duration_s * shape_.rate_hz);
}

void OnsetGuard::expect_onset(std::int64_t position) {
  std::erase_if(onset_positions_, [=](std::int64_t onset) { return onset >= position; });
  onset_positions_.push_back(position);
}

void OnsetGuard::guard_now() {
  if (talk_samples_ >= samples_in(kLeastTalkSeconds)) return;
  samples_left_ = samples_in(kMostSeconds);
  loud_samples_left_ = samples_in(kMostLoudSeconds);
}

void OnsetGuard::delay_found() {
  samples_left_ = std::min(samples_left_, samples_in(kSettleSeconds));
}

// Without the offset and the rumble, which the canceller leaves in.
double OnsetGuard::mean_power(std::span<const float> values) {
  constexpr double kCutoffHz = 200;
  const auto rate = static_cast<float>(2 * G_PI * kCutoffHz / shape_.rate_hz);
  double energy = 0;
  for (std::size_t i = 0; i < values.size(); i += rumble_.size()) {
    for (std::size_t channel = 0; channel < rumble_.size(); ++channel) {
      // The constant keeps silence from decaying into denormals.
      const float high = std::clamp(values[i + channel], -1.0F, 1.0F) - rumble_[channel] + 1e-9F;
      rumble_[channel] += rate * high;
      energy += high * high;
    }
  }
  return energy / static_cast<double>(values.size());
}

void OnsetGuard::follow_room(double power, std::int64_t samples) {
  const double rise = std::pow(kRoomRisePerSecond, static_cast<double>(samples) / shape_.rate_hz);
  room_power_ = std::max(std::min(room_power_ * rise, power), kLeastRoomPower);
  const bool loud = power > kTalkerOverRoom * room_power_;
  quiet_samples_ = loud ? 0 : quiet_samples_ + samples;
  if (loud) talk_samples_ += samples;
  if (quiet_samples_ >= samples_in(kTalkerPauseSeconds)) talk_samples_ = 0;
}

bool OnsetGuard::process(std::int64_t position, std::span<float> values, bool echo_due) {
  if (values.empty()) return samples_left_ > 0;
  const std::int64_t samples = std::ssize(values) / shape_.channels;
  const double power = mean_power(values);
  if (std::erase_if(onset_positions_, [=](std::int64_t onset) { return onset <= position; }) > 0) {
    guard_now();
  }
  if (!echo_due || loud_samples_left_ <= 0) samples_left_ = 0;
  const bool guarding = samples_left_ > 0;
  float gain = 1;
  if (guarding) {
    samples_left_ -= samples;
    if (power > kTalkerOverRoom * room_power_) loud_samples_left_ -= samples;
    gain = static_cast<float>(std::min(std::sqrt(kCeilingOverRoom * room_power_ / power), 1.0));
  } else {
    follow_room(power, samples);
  }
  // It falls at once, and rises over the block.
  const float from = std::min(std::exchange(gain_, gain), gain);
  for (std::size_t i = 0; from < 1 && i < values.size(); ++i) {
    values[i] *= from + (gain - from) * static_cast<float>(i) / static_cast<float>(values.size());
  }
  return guarding;
}

}  // namespace echocancel::gst
