#include "batch/block.hpp"

#include "dsp/arithmetic/doubles.hpp"

namespace echocancel::batch {

Block::Block(const BasisSignals& signals)
    : taps_(signals.taps()),
      before_first_(signals.last_regressor()),
      last_(before_first_),
      products_(signals.runs() + 1, std::vector<double>(last_.size())) {}

void Block::add(const BasisSignals& signals, std::span<const double> mic) {
  for (int row = 0; row <= signals.runs(); ++row) {
    const std::span<const double> signal = row < signals.runs() ? signals.lagged(row, 0) : mic;
    for (int i = 0; i < std::ssize(last_); ++i) {
      products_[row][i] += dsp::dot(signal, signals.lagged(i / taps_, i % taps_));
    }
  }
  mic_energy_ += dsp::dot(mic, mic);
  last_ = signals.last_regressor();
}

void Block::expand(linear::Moments<double>& moments) const {
  const int weights = static_cast<int>(last_.size());
  for (int j = 0; j < weights; ++j) {
    for (int i = j; i < weights; ++i) {
      double& entry = moments.reference(i, j);
      if (j % taps_ == 0) {
        entry = products_[j / taps_][i];
      } else if (i % taps_ == 0) {
        entry = products_[i / taps_][j];
      } else {
        entry = moments.reference(i - 1, j - 1) + before_first_[i - 1] * before_first_[j - 1] -
                last_[i - 1] * last_[j - 1];
      }
    }
    moments.cross(j) = products_.back()[j];
  }
  moments.mic = mic_energy_;
}

}  // namespace echocancel::batch
