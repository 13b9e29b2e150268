#include "experiments/aux_iva.hpp"

#include <algorithm>

#include "support/cancel.hpp"
#include "support/image_room.hpp"
#include "support/synthetic.hpp"

namespace echocancel::test {
namespace {

constexpr double kSeparationS = 10;
/// What comes before is left for learning.
constexpr Interval kSeparated{6, kSeparationS};
constexpr int kTelevisionChannels = 4;

/// How far the outputs favour different talkers, which does not depend on their order.
double mean_sir_db(const Channels& out, const std::vector<Channels>& talkers_by_mic) {
  const auto lead_db = [&](int channel) {
    const Channels parts = parts_of(out[channel], talkers_by_mic[channel], kSeparated.start_s);
    return erle_db(parts[0], parts[1]);
  };
  return std::abs(lead_db(0) - lead_db(1)) / 2;
}

/// Adds a source to what each of the television's microphones hears.
void add_to_array(const Signal& source, PointM place_m, Channels& heard) {
  const Shoebox living_room{{5, 4, 2.8}, 130};
  heard.resize(kTelevisionChannels, Signal(source.size()));
  for (int mic = 0; mic < kTelevisionChannels; ++mic) {
    const PointM mic_m{2.45 + 0.035 * mic, 0.3, 0.9};
    heard[mic] = sum(heard[mic],
                     convolve(source, image_response(living_room, place_m, mic_m, kPaperRateHz)));
  }
}

Config television_config(Algorithm algorithm) {
  return {.sample_rate_hz = kPaperRateHz,
          .mic_channels = kTelevisionChannels,
          .reference_channels = kTelevisionChannels,
          .algorithm = algorithm,
          // The paper keeps 0.9999 for each 20 ms.
          .forgetting_factor = 0.99995,
          .tail_length_ms = 200,
          .echo_suppression_level = EchoSuppressionLevel::kOff,
          .auto_delay = false,
          .separation = Separation::kAuxIva};
}

}  // namespace

SeparatedTalkers separate_two_talkers(const Voices& voices, bool with_echo) {
  const Shoebox dry_room{{4, 5, 2.6}, 130};
  const Signal far = recorded_speech(voices.far, kPaperRateHz, kSeparationS);
  Call call = mix_call({.far = {scaled(far, with_echo ? 1 : 0)},
                        .mic_channels = 2,
                        .echo_gain_db = -6,
                        .seed = voices.seed});
  std::vector<Channels> heard(2);
  for (int mic = 0; mic < 2; ++mic) {
    for (const auto& [voice, place_m] : {std::pair{voices.near, PointM{1.3, 2.8, 1.3}},
                                         std::pair{voices.third, PointM{2.8, 2.7, 1.3}}}) {
      heard[mic].push_back(
          convolve(recorded_speech(voice, kPaperRateHz, kSeparationS),
                   image_response(dry_room, place_m, {2 + 0.07 * mic, 2, 1.1}, kPaperRateHz)));
      call.mic[mic] = sum(call.mic[mic], heard[mic].back());
    }
  }
  Config config = config_for(call, Algorithm::kAuxIca);
  config.separation = Separation::kAuxIva;
  const Channels out = cancel(config, call);
  const auto kept_db = [&](int mic, int talker) {
    return sdr_db(slice(heard[mic][talker], kPaperRateHz, kSeparated),
                  slice(out[mic], kPaperRateHz, kSeparated));
  };
  return {mean_sir_db(out, heard) - mean_sir_db(call.mic, heard),
          std::max(std::min(kept_db(0, 0), kept_db(1, 1)), std::min(kept_db(0, 1), kept_db(1, 0)))};
}

Television::Television(const Voices& voices, double duration_s)
    : scored_{duration_s - (kSeparated.end_s - kSeparated.start_s), duration_s} {
  // The channels of one piece of music have much in common.
  const Signal common = music_like(kPaperRateHz, duration_s, voices.seed);
  Channels echo;
  for (int i = 0; i < kTelevisionChannels; ++i) {
    const Signal own = music_like(kPaperRateHz, duration_s, 10 * voices.seed + i);
    played_.push_back(scaled(sum(common, scaled(own, 0.5)), 0.2));
    add_to_array(played_[i], {1.9 + 0.4 * i, 0.2, 1.2}, echo);
  }
  Channels noise;
  add_to_array(recorded_speech(voices.far, kPaperRateHz, duration_s), {0.5, 3.4, 1}, noise);
  add_to_array(scaled(white_noise(kPaperRateHz, duration_s, voices.seed), db_to_gain(-15)),
               {4.6, 2.5, 1}, noise);
  add_to_array(recorded_speech(voices.near, kPaperRateHz, duration_s), {2.9, 2.8, 1.2}, talker_);
  first_echo_ = echo[0];
  const double noise_gain = db_to_gain(level_dbfs(first_echo_) - 15 - level_dbfs(noise[0]));
  for (int mic = 0; mic < kTelevisionChannels; ++mic) {
    echo_and_noise_.push_back(sum(echo[mic], scaled(noise[mic], noise_gain)));
  }
}

Channels Television::mics(double ser_db) const {
  const double gain = db_to_gain(level_dbfs(first_echo_) + ser_db - level_dbfs(talker_[0]));
  Channels heard;
  for (int mic = 0; mic < kTelevisionChannels; ++mic) {
    heard.push_back(sum(echo_and_noise_[mic], scaled(talker_[mic], gain)));
  }
  return heard;
}

double Television::echo_removed_db(Algorithm algorithm, double ser_db) const {
  Config config = television_config(algorithm);
  config.separation = Separation::kNone;
  const Channels heard = mics(ser_db);
  const Signal estimate = sum(heard[0], scaled(cancel(config, heard, played_)[0], -1));
  return true_erle_db(slice(first_echo_, kPaperRateHz, scored_),
                      slice(estimate, kPaperRateHz, scored_));
}

Television::Result Television::run(std::optional<Algorithm> algorithm, double ser_db) const {
  const Config config = television_config(algorithm.value_or(Algorithm::kNlms));
  const Channels out =
      cancel(config, mics(ser_db), algorithm ? played_ : Channels(kTelevisionChannels));
  Result best{.sinr_db = -100, .speech = {}};
  for (int mic = 0; mic < kTelevisionChannels; ++mic) {
    const Channels parts = parts_of(out[mic], {talker_[mic]}, scored_.start_s);
    const double sinr_db = erle_db(parts[0], parts[1]);
    if (sinr_db <= best.sinr_db) continue;
    const SignalView clean = slice(talker_[mic], kPaperRateHz, scored_);
    const SignalView heard = slice(out[mic], kPaperRateHz, scored_);
    best = {sinr_db, {{clean.begin(), clean.end()}, {heard.begin(), heard.end()}}};
  }
  return best;
}

}  // namespace echocancel::test
