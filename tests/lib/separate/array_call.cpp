#include "lib/separate/array_call.hpp"

#include <cmath>
#include <numbers>

#include "support/convolve.hpp"
#include "support/image_room.hpp"
#include "support/synthetic.hpp"

namespace echocancel::test {
namespace {

constexpr Shoebox kArrayRoom{{5, 4.2, 2.6}, 200};
constexpr PointM kArrayCentreM{2.2, 1.9, 0.8};

PointM around_array(double angle_degrees, double distance_m, double height_m) {
  const double angle = angle_degrees * std::numbers::pi / 180;
  const auto [x, y, z] = kArrayCentreM;
  return {x + distance_m * std::cos(angle), y + distance_m * std::sin(angle), z + height_m};
}

Channels through_room(PointM source_m, const Signal& sound, int mics) {
  Channels heard;
  for (int mic = 0; mic < mics; ++mic) {
    const PointM mic_m = around_array(360.0 * mic / mics, 0.035, 0);
    heard.push_back(convolve(sound, image_response(kArrayRoom, source_m, mic_m, kRateHz)));
  }
  return heard;
}

Channels with_first_at(double target_dbfs, Channels channels) {
  const double gain = db_to_gain(target_dbfs - level_dbfs(channels[0]));
  for (Signal& channel : channels) channel = scaled(channel, gain);
  return channels;
}

void mix_into(Channels& mixture, const Channels& part) {
  for (std::size_t mic = 0; mic < part.size(); ++mic) mixture[mic] = sum(mixture[mic], part[mic]);
}

}  // namespace

Channels heard_from(double angle_degrees, const Signal& sound, int mics, double level_dbfs) {
  return with_first_at(level_dbfs,
                       through_room(around_array(angle_degrees, 1.2, 0.4), sound, mics));
}

Channels heard_walking(double from_degrees, double to_degrees, const Signal& sound, int mics) {
  constexpr int kSteps = 9;
  Channels heard(mics, Signal(sound.size()));
  for (int step = 0; step <= kSteps; ++step) {
    Signal part = sound;
    for (std::size_t i = 0; i < part.size(); ++i) {
      part[i] *= std::max(1 - std::abs(1.0 * kSteps * i / part.size() - step), 0.0);
    }
    const double angle = std::lerp(from_degrees, to_degrees, 1.0 * step / kSteps);
    mix_into(heard, through_room(around_array(angle, 1.2, 0.4), part, mics));
  }
  return with_first_at(kSourceLevelDbfs, heard);
}

Channels heard_as_echo(const Signal& played, int mics) {
  Signal late(to_samples(0.04, kRateHz));
  late.insert(late.end(), played.begin(), played.end());
  late.resize(played.size());
  // A small loudspeaker's distortion, which the filter leaves for the beam.
  for (float& sample : late) sample = std::tanh(3 * sample);
  return with_first_at(kSourceLevelDbfs + 6,
                       through_room(around_array(30, 0.02, -0.08), late, mics));
}

Call array_call(const Channels& near, const Channels& noise, const Signal& played) {
  const int mics = static_cast<int>(near.size());
  Call call{.rate_hz = kRateHz, .reference = {played}, .mic = near, .echo = {}, .near = near};
  if (!played.empty()) call.echo = heard_as_echo(played, mics);
  mix_into(call.mic, call.echo);
  mix_into(call.mic, noise);
  for (int seed = 100; Signal & mic : call.mic) {
    mic = sum(mic, at_level(white_noise(kRateHz, 1.0 * mic.size() / kRateHz, ++seed), -80));
  }
  return call;
}

Signal only_during(Interval interval, Signal signal) {
  std::ranges::fill(slice(signal, kRateHz, {0, interval.start_s}), 0.0F);
  std::ranges::fill(slice(signal, kRateHz, {interval.end_s, 1e3}), 0.0F);
  return signal;
}

Signal through_beamformer(const Call& call, const Feed& feed) {
  const Channels out = cancel({.sample_rate_hz = call.rate_hz,
                               .mic_channels = static_cast<int>(call.mic.size()),
                               .separation = Separation::kBeamformer},
                              call, feed);
  EXPECT_EQ(out.size(), 1U);
  return out[0];
}

Signal through_one_mic(const Call& call, int mic) {
  return cancel({.sample_rate_hz = call.rate_hz}, {call.mic[mic]}, call.reference)[0];
}

}  // namespace echocancel::test
