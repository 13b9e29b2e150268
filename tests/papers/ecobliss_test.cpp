// Schobben and Sommen (1999).

#include "experiments/ecobliss.hpp"

#include <gtest/gtest.h>

#include "direct_solve.hpp"
#include "dsp/arithmetic/doubles.hpp"

namespace echocancel::test {
namespace {

TEST(Ecobliss, SLOW_BeatsCoblissInConstantDoubleTalk) {
  const Conference conference(kVoicePairs[0]);
  const Conference::Result extended = conference.ecobliss();
  EXPECT_GT(extended.echo_removed_db, 15);
  EXPECT_GT(extended.echo_removed_db, conference.cobliss().echo_removed_db + 5);
  EXPECT_GT(extended.sir_gain_db, 6);
}

/// Two references and two microphones, whose covariance is the same in every bin.
class SmallPowers {
 public:
  static constexpr int kHop = 16;
  static constexpr int kBlockHops = 16;
  static constexpr std::array<std::array<float, 4>, 2> kMixing{
      {{0.5F, -0.3F, 1, 0.6F}, {0.2F, 0.8F, -0.2F, 0.5F}}};

  SmallPowers() : powers(2, 2, kBlockHops * kHop) {
    dsp::SampleHistory references(2, 1, powers.block_samples());
    dsp::SampleHistory mics = references;
    // An impulse in each source in turn leaves them exactly uncorrelated.
    for (int source = 0; source < 4; ++source) {
      for (int i = 0; i < 2; ++i) {
        references.advance(i)[powers.block_samples() / 2] = i == source ? 1 : 0;
        mics.advance(i)[powers.block_samples() / 2] = kMixing[i][source];
      }
      powers.add(references, mics, 1);
    }
    powers.solve();
  }

  linear::CrossPowers powers;
};

TEST(Ecobliss, EliminationSolvesEquation6) {
  const SmallPowers small;
  for (int mic = 0; mic < 2; ++mic) {
    for (int reference = 0; reference < 2; ++reference) {
      const dsp::Complex path = small.powers.echo_path(mic, reference)[7];
      EXPECT_NEAR(path.re, SmallPowers::kMixing[mic][reference], 2e-3);
      EXPECT_NEAR(path.im, 0, 2e-3);
    }
  }
}

TEST(Ecobliss, Step5AsPrintedLeavesATwoNormOfOne) {
  const SmallPowers small;
  linear::Cobliss cobliss(2, SmallPowers::kHop, SmallPowers::kHop, {.joint_two_norm = true});
  cobliss.decorrelate(small.powers, 0, 1);
  // The rows of (Ẇ Ẅ), which are real here.
  std::array<std::array<double, 4>, 2> rows{};
  for (int i = 0; i < 4; ++i) {
    const double w = cobliss.weights(i / 2, i % 2)[7].re;
    rows[i / 2][i % 2] = w;
    for (const int reference : {0, 1}) {
      rows[i / 2][2 + reference] -= w * SmallPowers::kMixing[i % 2][reference];
    }
  }
  const double first = dsp::dot(rows[0], rows[0]);
  const double second = dsp::dot(rows[1], rows[1]);
  const double largest_eigenvalue =
      (first + second) / 2 + std::hypot((first - second) / 2, dsp::dot(rows[0], rows[1]));
  EXPECT_NEAR(largest_eigenvalue, 1, 0.01);
}

TEST(Ecobliss, UpdateMakesEquation1Hold) {
  const SmallPowers small;
  linear::Cobliss cobliss(2, SmallPowers::kHop, SmallPowers::kHop);
  cobliss.decorrelate(small.powers, 0, 1);
  // What each output takes of each talker is a scaled unitary matrix.
  std::array<Complexes, 2> taken{Complexes(2), Complexes(2)};
  for (int i = 0; i < 8; ++i) {
    const int output = i / 4;
    const int mic = i / 2 % 2;
    const dsp::Complex w = cobliss.weights(output, mic)[7];
    taken[output][i % 2] +=
        std::complex<double>(w.re, w.im) * double{SmallPowers::kMixing[mic][2 + i % 2]};
  }
  const auto product = [&](int a, int b) {
    return std::abs(taken[a][0] * std::conj(taken[b][0]) + taken[a][1] * std::conj(taken[b][1]));
  };
  EXPECT_NEAR(product(0, 0) / product(1, 1), 1, 0.02);
  EXPECT_LT(product(0, 1) / product(0, 0), 0.01);
}

}  // namespace
}  // namespace echocancel::test
