#include <algorithm>

#include "batch/block.hpp"
#include "dsp/exchange/refusal.hpp"
#include "echocancel/batch.hpp"

namespace echocancel {
namespace {

/// A piece this long stays in the cache while each lag passes over it.
constexpr std::int64_t kMostPieceSamples = 2048;
constexpr double kBatchLoading = 1e-10;

/// One recording's blocks, and the estimators over them.
class BlockSolver {
 public:
  BlockSolver(const std::vector<batch::Block>& blocks, int weights, double epsilon)
      : blocks_(blocks), moments_(weights), equations_(weights), factors_(weights), work_(weights) {
    for (const batch::Block& block : blocks) floor_ += block.mic_energy();
    floor_ *= epsilon / static_cast<double>(blocks.size());
  }

  Eigen::VectorXd least_squares() {
    return solve(Eigen::VectorXd::Zero(work_.size()),
                 [this] { equations_.add_least_squares(moments_, 1); });
  }

  Eigen::VectorXd gunther_step(const Eigen::VectorXd& weights) {
    return solve(weights, [&] { equations_.add_least_squares(moments_, 1 / talker(weights)); });
  }

  /// Around each block's own least squares, equation 21.
  Eigen::VectorXd first_semi_blind_step() {
    Equations own(static_cast<int>(work_.size()));
    return solve(Eigen::VectorXd::Zero(work_.size()), [&] {
      Eigen::VectorXd z = Eigen::VectorXd::Zero(work_.size());
      own.clear();
      own.add_least_squares(moments_, 1);
      own.solve(kBatchLoading, factors_, work_, z);
      equations_.add_semi_blind(moments_, z, talker(z));
    });
  }

  Eigen::VectorXd semi_blind_step(const Eigen::VectorXd& z) {
    return solve(z, [&] { equations_.add_semi_blind(moments_, z, talker(z)); });
  }

 private:
  using Equations = linear::NormalEquations<double>;

  [[nodiscard]] double talker(const Eigen::VectorXd& weights) const {
    return moments_.residual(weights) + floor_;
  }

  template <class AddBlock>
  Eigen::VectorXd solve(Eigen::VectorXd weights, const AddBlock& add_block) {
    equations_.clear();
    for (const batch::Block& block : blocks_) {
      // A muted microphone would pass for proof that there is no echo.
      if (block.mic_energy() == 0) continue;
      block.expand(moments_);
      add_block();
    }
    equations_.solve(kBatchLoading, factors_, work_, weights);
    return weights;
  }

  const std::vector<batch::Block>& blocks_;
  double floor_ = 0;
  linear::Moments<double> moments_;
  Equations equations_;
  Equations::Factors factors_;
  Eigen::VectorXd work_;
};

Eigen::VectorXd estimate_weights(const BatchConfig& config, BlockSolver solver) {
  if (config.method == BatchMethod::kLeastSquares) return solver.least_squares();
  const bool gunther = config.method == BatchMethod::kGunther;
  Eigen::VectorXd weights =
      gunther ? solver.gunther_step(solver.least_squares()) : solver.first_semi_blind_step();
  for (int iteration = 1; iteration < config.iterations; ++iteration) {
    weights = gunther ? solver.gunther_step(weights) : solver.semi_blind_step(weights);
  }
  return weights;
}

}  // namespace

void validate(const BatchConfig& config) {
  require_choice("method", config.method, BatchMethod::kSemiBlind);
  require_range("taps", config.taps, 1, kMaxBatchWeights);
  require_range("reference_channels", config.reference_channels, 1, kMaxChannels);
  require_choice("bases", config.bases, BasisSet::kGeneralised);
  require_range("taps * reference_channels * bases",
                config.taps * config.reference_channels * linear::basis_count(config.bases), 1,
                kMaxBatchWeights);
  require_range("blocks", config.blocks, 1, 1000);
  require_range("iterations", config.iterations, 1, 100);
  require_range("epsilon", config.epsilon, 1e-12, 1.0);
}

struct BatchEstimator::State {
  BatchConfig config;
  std::int64_t block_samples;
  batch::BasisSignals signals;
  std::vector<batch::Block> blocks{batch::Block(signals)};
  std::int64_t samples_in_block = 0;
};

BatchEstimator::BatchEstimator(const BatchConfig& config, std::int64_t total_samples) {
  validate(config);
  state_ = std::make_unique<State>(
      State{config, std::max<std::int64_t>(total_samples / config.blocks, 1),
            batch::BasisSignals(config.reference_channels, config.bases, config.taps)});
}
BatchEstimator::BatchEstimator(BatchEstimator&& other) noexcept = default;
BatchEstimator& BatchEstimator::operator=(BatchEstimator&& other) noexcept = default;
BatchEstimator::~BatchEstimator() = default;

void BatchEstimator::add(std::span<const float> mic, std::span<const float> reference) {
  State& state = *state_;
  const std::size_t channels = state.config.reference_channels;
  if (reference.size() != mic.size() * channels) {
    throw std::invalid_argument("the microphone and the reference differ in length");
  }
  std::vector<double> piece;
  while (!mic.empty()) {
    std::int64_t count = std::min<std::int64_t>(std::ssize(mic), kMostPieceSamples);
    // The last block takes all that is left.
    if (std::ssize(state.blocks) < state.config.blocks) {
      if (state.samples_in_block == state.block_samples) {
        state.blocks.emplace_back(state.signals);
        state.samples_in_block = 0;
        continue;
      }
      count = std::min(count, state.block_samples - state.samples_in_block);
    }
    piece.resize(count);
    std::ranges::transform(mic.first(count), piece.begin(), dsp::sanitised);
    state.signals.take(reference.first(count * channels));
    state.blocks.back().add(state.signals, piece);
    state.samples_in_block += count;
    mic = mic.subspan(count);
    reference = reference.subspan(count * channels);
  }
}

EchoPath BatchEstimator::estimate() const {
  const BatchConfig& config = state_->config;
  const int runs = state_->signals.runs();
  const Eigen::VectorXd weights =
      estimate_weights(config, BlockSolver(state_->blocks, runs * config.taps, config.epsilon));
  EchoPath path{.reference_channels = config.reference_channels, .bases = config.bases};
  for (int run = 0; run < runs; ++run) {
    const double* first = weights.data() + run * config.taps;
    path.responses.emplace_back(first, first + config.taps);
  }
  return path;
}

EchoPath estimate_echo_path(const BatchConfig& config, std::span<const float> mic,
                            std::span<const float> reference) {
  BatchEstimator estimator(config, std::ssize(mic));
  estimator.add(mic, reference);
  return estimator.estimate();
}

}  // namespace echocancel
