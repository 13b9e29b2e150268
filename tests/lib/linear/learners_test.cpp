// The parts of the default filter that learn, each by itself.

#include <numbers>
#include <vector>

#include "dsp/signal/erle_meter.hpp"
#include "lib/parts.hpp"
#include "linear/hybrid/echo_path.hpp"
#include "linear/hybrid/fast_filter.hpp"
#include "linear/hybrid/filter_pair.hpp"
#include "linear/hybrid/loudspeaker_model.hpp"

namespace echocancel::test {
namespace {

constexpr linear::PathShape kShape{.mics = 1, .reference_channels = 1, .partitions = 8};
constexpr std::array kOneMic{0};

float db_over(float energy, float other) { return 10 * std::log10(energy / other); }

/// A Kalman filter that hears white noise after two and a half hops, through `loudspeaker`.
class KalmanRoom {
 public:
  explicit KalmanRoom(float (*loudspeaker)(float), float peak = 0.4F)
      : loudspeaker_(loudspeaker), peak_(peak) {}

  /// Returns the last hop's ERLE in dB. `model` may be null.
  float run(int hops, linear::LoudspeakerModel* model) {
    for (int hop = 0; hop < hops; ++hop) {
      push_hop(played_, [&](int) { return past_.emplace_back(any_of_size(random_, peak_)); });
      push_hop(heard_,
               [&](int i) { return loudspeaker_(past_[past_.size() - kHop - kDelay + i]); });
      reference_.push(model != nullptr ? model->distort(played_) : played_);
      kalman_.predict(reference_, kOneMic, predicted_);
      kalman_.update(reference_, kOneMic, heard_, 1,
                     {.noise_share = ones_.data(),
                      .missed_power = zeros_.data(),
                      .echo_gain = ones_.data(),
                      .unconverged = hop < 50 ? 1.0F : 0.01F,
                      .forgetting = 1});
      if (model != nullptr) model->learn(kalman_, 0, reference_.spectra());
    }
    const float* mic = heard_.newest_hop(0);
    const float* echo = predicted_.newest_hop(0);
    return db_over(dsp::energy(mic, kHop),
                   dsp::sum(kHop, [=](int i) { return dsp::square(mic[i] - echo[i]); }));
  }

  linear::KalmanFilter& kalman() { return kalman_; }

 private:
  static constexpr int kDelay = 400;

  float (*loudspeaker_)(float);
  float peak_;
  Random random_{1};
  std::vector<float> past_ = std::vector<float>(kDelay);
  dsp::Floats ones_ = flat(1);
  dsp::Floats zeros_ = flat(0);
  dsp::Frames played_{1, kHop};
  dsp::Frames heard_{1, kHop};
  dsp::Frames predicted_{1, kHop};
  linear::PartitionedReference reference_{wideband(), 1, kShape.partitions, {}};
  linear::KalmanFilter kalman_{wideband(), kShape, {}};
};

TEST(KalmanFilter, LearnsADelayAndForgetsItAtAReset) {
  KalmanRoom room([](float x) { return x; });
  EXPECT_GT(room.run(200, nullptr), 35);
  EXPECT_EQ(room.kalman().strongest_partition(), 2);
  room.kalman().reset();
  EXPECT_NEAR(room.run(1, nullptr), 0, 0.5);
}

TEST(LoudspeakerModel, RemovesWhatALinearFilterLeavesOfASaturation) {
  const auto saturated = [](float x) { return 0.15F * std::tanh(x / 0.15F); };
  linear::LoudspeakerModel model(wideband(), 1, kShape.partitions, {});
  EXPECT_GT(KalmanRoom(saturated).run(400, &model), KalmanRoom(saturated).run(400, nullptr) + 6);
}

TEST(LoudspeakerModel, DoesNotGrowSteeperBeyondAllThatItHasHeard) {
  linear::LoudspeakerModel model(wideband(), 1, kShape.partitions, {});
  KalmanRoom([](float x) { return 0.05F * std::tanh(x / 0.05F); }, 0.2F).run(400, &model);
  dsp::Frames played(1, kHop);
  push_hop(played, [](int i) { return i < 3 ? std::array{0.01F, 0.9F, 1.0F}[i] : 0; });
  const float* bent = model.distort(played).newest_hop(0);
  EXPECT_GT(bent[0], 0.02F) << "it has learnt no curve";
  EXPECT_LT(bent[2] - bent[1], 0.1F);
}

TEST(FilterPair, CancelsAnEchoAndStartsAfreshWhenTheReferenceMovesFar) {
  Random random(1);
  linear::FilterPair filters(wideband(), kShape, {});
  linear::PartitionedReference partitioned(wideband(), 1, kShape.partitions, {});
  dsp::RoughHistory history(1, kShape.partitions, linear::FastFilter::bins_of(wideband()));
  dsp::Frames played(1, kHop);
  dsp::Frames mic(1, kHop);
  dsp::Spectra echo(1, kStride);
  const dsp::Floats power = flat(kHop / 300.0F);
  const dsp::EchoBelief belief{.located = true};
  for (int hop = 0; hop < 150; ++hop) {
    push_hop(mic, [&](int i) { return played.samples(0)[i] / 2; });
    push_hop(played, [&](int) { return any_of_size(random, 0.1F); });
    partitioned.push(played);
    history.advance();
    dsp::copy(played.spectrum(0), history.at(0, 0), linear::FastFilter::bins_of(wideband()));
    filters.estimate_echo({mic, kOneMic, partitioned, history, power.data(), belief, 1}, echo);
  }
  const dsp::FrameEnergies energies(mic, echo);
  EXPECT_GT(db_over(energies.mic, energies.left), 25);
  EXPECT_TRUE(filters.evidence(0).path_heard);
  EXPECT_FALSE(filters.take_restart());
  filters.realign({.shifted_hops = 20}, false);
  EXPECT_TRUE(filters.take_restart());
}

TEST(PartitionedReference, TellsAToneFromNoise) {
  constexpr int kBin = 20;
  const auto incoherence = [](const auto& sample) {
    linear::PartitionedReference reference(wideband(), 1, kShape.partitions, {});
    dsp::Frames played(1, kHop);
    for (int hop = 0; hop < 100; ++hop) {
      push_hop(played, sample);
      reference.push(played);
    }
    return reference.incoherence()[kBin];
  };
  Random random(2);
  EXPECT_GT(incoherence([&](int) { return any_of_size(random, 1); }), 0.7);
  EXPECT_LT(incoherence([](int i) { return std::sin(std::numbers::pi * kBin * i / kHop); }), 0.05);
}

TEST(KalmanState, ShiftsItsPartitionsAndComesBackFromASnapshot) {
  linear::KalmanState state(wideband(), kShape);
  state.weights(0, 0, 5).set(7, {0.3F, -0.2F});
  state.variances(0, 5)[7] = 1e-9F;
  linear::KalmanState::Snapshot snapshot = state.empty_snapshot();
  state.save(snapshot);
  state.shift(2);
  EXPECT_EQ(state.weights(0, 0, 3).re[7], 0.3F);
  EXPECT_EQ(state.weights(0, 0, 5).re[7], 0);
  state.restore(snapshot);
  EXPECT_EQ(state.weights(0, 0, 3).re[7], 0);
  EXPECT_NEAR(state.weights(0, 0, 5).im[7], -0.2, 1e-4);
  // To the nearest of four steps in an octave.
  EXPECT_EQ(state.variances(0, 5)[7], 0x1p-30F);
  EXPECT_EQ(state.variances(0, 4)[7], 0);
}

/// An EchoPath with one weight of 1, which has just proved itself.
class LearntEchoPath : public testing::Test {
 protected:
  LearntEchoPath() {
    path.kalman().state().weights(0, 0, 0).re[0] = 1;
    hear(200, 1);
  }

  /// The echo is at `gain` times what it was at first.
  void hear(int hops, float gain) {
    for (int hop = 0; hop < hops; ++hop) {
      const dsp::Spectra echo = noise_spectrum(random);
      path.listen(plus(times(gain, echo), noise_spectrum(random, 1e-5F))[0],
                  times(weight(), echo)[0], flat(gain * gain).data(), flat(1).data(), {});
      path.review(1, 0, 0.01F, true);
    }
  }

  float weight() { return path.kalman().state().weights(0, 0, 0).re[0]; }

  Random random{3};
  linear::EchoPath path{wideband(), kShape, {}};
};

TEST_F(LearntEchoPath, MovesALastingRiseIntoTheWeightsAndCountsItOnce) {
  hear(60, 10);
  EXPECT_NEAR(weight(), 10, 2);
  EXPECT_NEAR(weight() * path.tracker().gain(), 10, 0.1);
  EXPECT_NEAR(path.echo_gain()[30], dsp::square(weight()), 3);
}

TEST_F(LearntEchoPath, KeepsItsWeightsWhileTheyAreNotHeard) {
  hear(200, 0);
  EXPECT_TRUE(path.is_unheard());
  hear(5, 1);
  EXPECT_TRUE(path.is_heard());
  EXPECT_NEAR(weight() * path.tracker().gain(), 1, 0.05);
}

TEST_F(LearntEchoPath, RecallsOnlyWhatItHasRemembered) {
  path.remember(1);
  path.reset();
  EXPECT_FALSE(path.recall(0));
  EXPECT_TRUE(path.recall(1));
  EXPECT_NEAR(weight(), 1, 0.01);
}

TEST(WeightedRls, SolvesForCorrelatedRegressorsAndEachOutput) {
  Random random(4);
  const dsp::Floats ones = flat(1);
  linear::WeightedRls solver(2, kStride, 2, 2);
  for (const int weight : {0, 1}) {
    solver.widen(weight, 100, ones.data());
    solver.set_limit(weight, 100, ones.data());
  }
  for (int hop = 0; hop < 40; ++hop) {
    const dsp::Spectra first = noise_spectrum(random);
    const dsp::Spectra second = plus(first, noise_spectrum(random, 0.2F));
    const std::array regressors{first[0], second[0]};
    dsp::Spectra errors(2, kStride);
    for (const int output : {0, 1}) {
      solver.predict(regressors, errors[output], output);
      dsp::subtract(regressors[output], errors[output], errors[output], kStride);
    }
    solver.update(regressors, errors[0], flat(0.01F).data(), 0.99F);
    solver.update_output(1, 2, errors[1]);
  }
  for (int index = 0; index < 4; ++index) {
    EXPECT_NEAR(solver.weight(index).re[50], index == 0 || index == 3 ? 1 : 0, 0.02) << index;
  }
}

/// The ERLE in dB of a fast filter after half a second of an echo that turns by so much a hop.
float fast_erle_db(float radians_per_bin, const tuning::Fitted& fitted) {
  Random random(5);
  linear::FastFilter filter(wideband(), kShape, fitted);
  dsp::RoughHistory reference(1, kShape.partitions, kStride);
  const dsp::Spectra none(1, kStride);
  const dsp::Floats ones = flat(1);
  dsp::Spectra estimate(1, kStride);
  float heard = 0;
  float left = 0;
  for (int hop = 0; hop < 100; ++hop) {
    reference.advance();
    dsp::copy(noise_spectrum(random)[0], reference.at(0, 0), kStride);
    const dsp::Spectra echo = spectrum_of([&](int k) {
      const float angle = radians_per_bin * static_cast<float>(k * hop);
      return dsp::Complex{std::cos(angle), std::sin(angle)} * reference.at(0, 2)[k];
    });
    filter.process({reference, 1, ones.data(), kOneMic, none, none[0], echo, ones.data(), 2, 0, 1},
                   estimate);
    if (hop < 50) continue;
    heard += dsp::energy(echo[0], 80);
    left += dsp::energy(plus(echo, times(-1, estimate))[0], 80);
  }
  return db_over(heard, left);
}

TEST(FastFilter, LearnsAnEchoAtItsPeakWithinHalfASecond) { EXPECT_GT(fast_erle_db(0, {}), 20); }

TEST(MotionTracker, KeepsTheFastFilterUpWithAnEchoThatMoves) {
  constexpr float kRadiansPerBin = 0.002F;
  tuning::Fitted still;
  still.motion.prior_information = 1e30F;
  EXPECT_GT(fast_erle_db(kRadiansPerBin, {}), fast_erle_db(kRadiansPerBin, still) + 3);
}

}  // namespace
}  // namespace echocancel::test
