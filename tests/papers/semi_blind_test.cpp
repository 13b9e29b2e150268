// Koldovský, Málek, Müller and Tichavský (2014).

#include "experiments/semi_blind.hpp"

#include <gtest/gtest.h>

#include <numeric>

#include "direct_solve.hpp"
#include "linear/papers/semi_blind_bins.hpp"
#include "linear/papers/semi_blind_in_time.hpp"
#include "linear/solvers/subband_rls.hpp"
#include "support/cancel.hpp"
#include "support/synthetic.hpp"

namespace echocancel::test {
namespace {

/// With the talker who pauses most. `./run papers` prints the mean and the range.
double gain_over_least_squares_db(const Figure1Point& point) {
  return figure_1_erle_db(kVoicePairs[1], point, BatchMethod::kSemiBlind) -
         figure_1_erle_db(kVoicePairs[1], point, BatchMethod::kLeastSquares);
}

TEST(SemiBlind, SLOW_Figure1IsCappedByTheRoomsTail) {
  const double whole_room_db = gain_over_least_squares_db({});
  EXPECT_GT(whole_room_db, 1.5);
  EXPECT_GT(gain_over_least_squares_db({.room_cut_to_taps = true}), whole_room_db + 2);
}

TEST(SemiBlind, SLOW_Figure1IsLevelWithGunther) {
  const Figure1Point point{.reverberation_ms = 50, .taps = 300};
  EXPECT_NEAR(figure_1_erle_db(kVoicePairs[1], point, BatchMethod::kSemiBlind),
              figure_1_erle_db(kVoicePairs[1], point, BatchMethod::kGunther), 0.5);
}

TEST(SemiBlind, SLOW_Figure2) {
  const InterferenceScene scene(kVoicePairs[0]);
  EXPECT_GT(scene.target_cancelled_db(), 14);
  const auto over_rls_db = [&](double sir_db) {
    return scene.sir_gain_db(Algorithm::kSemiBlind, sir_db) -
           scene.sir_gain_db(Algorithm::kRls, sir_db);
  };
  EXPECT_LT(over_rls_db(-20), 0);
  EXPECT_GT(over_rls_db(10), 2);
}

TEST(SemiBlind, SLOW_BothSubbandFormsBeatRlsInDoubleTalk) {
  const Call call = mix_call(conversation());
  const double rls_db = sdr_db(call, cancel(config_for(call, Algorithm::kRls), call));
  for (const bool as_printed : {false, true}) {
    Config config = config_for(call, Algorithm::kSemiBlind);
    config.semi_blind_as_printed = as_printed;
    const Channels out = cancel(config, call);
    EXPECT_GT(erle_db(call, out), 15) << as_printed;
    EXPECT_GT(sdr_db(call, out), rls_db + 2) << as_printed;
  }
}

/// Equations 22, 26 and 27 as printed, for one block whose own solution is z.
void add_as_printed(Equations& sums, const Equations& block, double mic_energy, double epsilon) {
  const Complexes z = block.solve();
  const Complexes& r = block.right;
  std::complex<double> z_r;
  for (std::size_t i = 0; i < z.size(); ++i) z_r += std::conj(z[i]) * r[i];
  const double kappa = epsilon + mic_energy - z_r.real();
  for (std::size_t i = 0; i < z.size(); ++i) {
    for (std::size_t j = 0; j < z.size(); ++j) {
      sums.matrix[i][j] += (block.matrix[i][j] + 2 / kappa * r[i] * std::conj(r[j])) / kappa;
    }
    sums.right[i] += (mic_energy + z_r) / (kappa * kappa) * r[i];
  }
}

/// Noise through 16 taps, under a talker that swells.
struct SmallCase {
  SmallCase() {
    for (std::size_t n = 0; n < mic.size(); ++n) mic[n] *= 0.1 + n / 200.0;
    Random random(4);
    mic = sum(mic, convolve(reference, gaussian_taps(16, random)));
  }

  Signal reference = white_noise(kPaperRateHz, 0.03, 1);
  Signal mic = white_noise(kPaperRateHz, 0.03, 2);
};

TEST(SemiBlind, RecursionSolvesAlgorithm2) {
  const SmallCase small;
  Config config = in_time(Algorithm::kSemiBlind, 16);
  config.semi_blind_samples_per_solve = 40;
  config.semi_blind_epsilon = 1e-9;
  constexpr double kKept = 0.99;
  linear::SampleSemiBlind filter(config);
  Equations block(16, linear::kEqualNoiseVariance);
  Equations sums(16, 0);
  double mic_energy = 0;
  for_each_regressor(config, small.reference, [&](std::size_t n, std::span<const double> x) {
    filter.step(x, small.mic[n], kKept);
    block.scale(kKept);
    block.observe(complexes(x), small.mic[n], 1);
    mic_energy = kKept * mic_energy + small.mic[n] * small.mic[n];
    sums.scale(kKept);
    if (n % 40 == 39) add_as_printed(sums, block, mic_energy, 0);
  });
  EXPECT_LT(relative_error(complexes(filter.weights()), sums.solve()), 1e-5);
}

TEST(SemiBlind, RecursionInBinsSolvesAlgorithm2) {
  constexpr int kWeights = 3;
  constexpr int kBin = 5;
  constexpr float kKept = 0.9F;
  Random random(5);
  linear::SemiBlindBins bins(kWeights, dsp::kLanes, 1e-9);
  dsp::Spectra regressors(kWeights, dsp::kLanes);
  dsp::Spectra z = regressors;
  dsp::Spectra mic(1, dsp::kLanes);
  Equations block(kWeights, 0);
  Equations sums(kWeights, 0);
  double mic_energy = 0;
  for (int frame = 0; frame < 40; ++frame) {
    fill_gaussian(regressors, random);
    fill_gaussian(mic, random);
    mic[0].add(kBin, dsp::Complex{1, 2} * regressors[1][kBin]);
    block.scale(kKept);
    block.observe(in_bin(rows_of(regressors), kBin), in_bin(rows_of(mic), kBin)[0], 1);
    mic_energy = kKept * mic_energy + norm(mic[0][kBin]);
    // Until then the block has no solution of its own.
    const bool determined = frame > 2 * kWeights;
    if (determined) {
      sums.scale(kKept);
      add_as_printed(sums, block, mic_energy, 0);
      for (int i = 0; const std::complex<double> value : block.solve()) {
        z[i++].set(kBin, {static_cast<float>(value.real()), static_cast<float>(value.imag())});
      }
    }
    bins.update(rows_of(regressors), mic[0], rows_of(z), kKept);
    if (!determined) bins.clear_equations();
  }
  EXPECT_LT(relative_error(in_bin(rows_of(bins.weights()), kBin), sums.solve()), 1e-3);
}

TEST(SemiBlind, DefaultFormInBinsSolvesLeastSquaresOverKappa) {
  const Config config{.semi_blind_epsilon = 0.3};
  std::vector<double> powers;
  // Equation 13 over a block that fades by half in each frame, plus ε.
  const auto kappa = [&](const dsp::Floats& power, int k) {
    const double mean = std::reduce(power.begin(), power.end()) / power.size();
    powers.push_back(power[k] + config.semi_blind_epsilon * mean);
    double total = 0;
    for (std::size_t age = 0; age < powers.size(); ++age) {
      total += std::pow(0.5, age + 1) * powers.rbegin()[age];
    }
    return total;
  };
  EXPECT_LT(error_of_recursion_in_bins(
                std::bind_front(linear::kSemiBlindWeighting.noise_variance, config), kappa),
            1e-3);
}

TEST(SemiBlind, BatchMethodsSolveTheirEquations) {
  const SmallCase small;
  constexpr int kBlocks = 4;
  std::vector<Equations> blocks(kBlocks, Equations(16, 0));
  std::array<double, kBlocks> mic_energies{};
  Equations whole(16, 0);
  const Config config = in_time(Algorithm::kRls, 16);
  const auto block_of = [&](std::size_t n) { return n * kBlocks / small.mic.size(); };
  for_each_regressor(config, small.reference, [&](std::size_t n, std::span<const double> x) {
    whole.observe(complexes(x), small.mic[n], 1);
    blocks[block_of(n)].observe(complexes(x), small.mic[n], 1);
    mic_energies[block_of(n)] += small.mic[n] * small.mic[n];
  });
  const auto error_of = [&](BatchMethod method, const Equations& expected) {
    const BatchConfig batch{
        .method = method, .taps = 16, .blocks = kBlocks, .iterations = 1, .epsilon = 1e-12};
    return relative_error(
        complexes(estimate_echo_path(batch, small.mic, small.reference).responses[0]),
        expected.solve());
  };
  EXPECT_LT(error_of(BatchMethod::kLeastSquares, whole), 1e-6);

  Equations sums(16, 0);
  for (int k = 0; k < kBlocks; ++k) add_as_printed(sums, blocks[k], mic_energies[k], 0);
  EXPECT_LT(error_of(BatchMethod::kSemiBlind, sums), 1e-5);

  Signal first_guess;
  for (const std::complex<double> tap : whole.solve()) first_guess.push_back(tap.real());
  const Signal left = difference(small.mic, convolve(small.reference, first_guess));
  const std::size_t length = left.size() / kBlocks;
  Equations weighted(16, 0);
  for_each_regressor(config, small.reference, [&](std::size_t n, std::span<const double> x) {
    weighted.observe(complexes(x), small.mic[n],
                     1 / energy(SignalView(left).subspan(block_of(n) * length, length)));
  });
  EXPECT_LT(error_of(BatchMethod::kGunther, weighted), 1e-5);
}

}  // namespace
}  // namespace echocancel::test
