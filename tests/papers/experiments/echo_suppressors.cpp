#include "experiments/echo_suppressors.hpp"

#include <Eigen/Cholesky>
#include <algorithm>
#include <numbers>

#include "dsp/arithmetic/doubles.hpp"
#include "dsp/transforms/fft.hpp"

namespace echocancel::test {
namespace {

/// A row for each bin, and a column for each frame.
using Spectrogram = Eigen::ArrayXXcd;

/// Keeps 0 / 0 away in silence.
constexpr double kTinyValue = 1e-20;

/// Frames under a sine window. The first one ends with the first shift.
class SineFrames {
 public:
  SineFrames(int size, int shift, std::size_t samples)
      : size_(size), shift_(shift), samples_(samples), fft_(size), frame_(size), bins_(1, bins()) {}

  Spectrogram analyse(const Signal& signal) {
    Signal padded(size_ - shift_);
    padded.insert(padded.end(), signal.begin(), signal.end());
    padded.resize(samples_ + 2 * size_);
    Spectrogram spectra(bins(), (samples_ + size_) / shift_);
    for (int frame = 0; frame < spectra.cols(); ++frame) {
      for (int n = 0; n < size_; ++n) frame_[n] = window(n) * padded[frame * shift_ + n];
      fft_.forward(frame_.data(), bins_[0]);
      for (int k = 0; k < bins(); ++k) spectra(k, frame) = dsp::widened(bins_[0][k]);
    }
    return spectra;
  }

  Signal through(const Eigen::ArrayXXd& gains, const Signal& signal) {
    const Spectrogram spectra = analyse(signal) * gains * (2.0 * shift_ / size_);
    Signal padded(samples_ + 2 * size_);
    for (int frame = 0; frame < spectra.cols(); ++frame) {
      for (int k = 0; k < bins(); ++k) bins_[0].set(k, dsp::narrowed(spectra(k, frame)));
      fft_.inverse(bins_[0], frame_.data());
      for (int n = 0; n < size_; ++n) padded[frame * shift_ + n] += window(n) * frame_[n];
    }
    const auto first = padded.begin() + size_ - shift_;
    return {first, first + samples_};
  }

 private:
  [[nodiscard]] int bins() const { return size_ / 2 + 1; }
  [[nodiscard]] double window(int n) const {
    return std::sin(std::numbers::pi * (n + 0.5) / size_);
  }

  int size_;
  int shift_;
  std::size_t samples_;
  dsp::Fft fft_;
  dsp::Floats frame_;
  dsp::Spectra bins_;
};

Signal canceller_output(const SuppressorInput& input) {
  return sum(sum(input.residual_echo, input.talker), input.noise);
}

}  // namespace

Suppressed suppress_by_replica(const SuppressorInput& input) {
  constexpr int kShift = 128;
  SineFrames frames(2048, kShift, input.far.size());
  const Eigen::ArrayXXd error = frames.analyse(canceller_output(input)).abs();
  const Eigen::ArrayXXd replica = frames.analyse(input.replica).abs();
  const auto mean_while_learning = [&](const Eigen::ArrayXXd& magnitudes) -> Eigen::ArrayXd {
    return magnitudes.leftCols(input.learning_samples / kShift).rowwise().mean();
  };
  const Eigen::ArrayXd slope =
      mean_while_learning(error) / (mean_while_learning(replica) + kTinyValue);
  const Eigen::ArrayXXd gains = (1 - (replica.colwise() * slope) / (error + kTinyValue)).max(0);
  return {frames.through(gains, input.residual_echo), frames.through(gains, input.talker)};
}

Suppressed suppress_by_coherence(const SuppressorInput& input) {
  constexpr int kDegree = 6;
  constexpr double kKept = 0.95;
  using Vector = Eigen::Vector<std::complex<double>, kDegree>;
  using Matrix = Eigen::Matrix<std::complex<double>, kDegree, kDegree>;

  SineFrames frames(512, 256, input.far.size());
  const Spectrogram error = frames.analyse(canceller_output(input));
  std::vector<Spectrogram> powers;
  for (Signal power = input.far; powers.size() < kDegree;) {
    powers.push_back(frames.analyse(power));
    std::ranges::transform(power, input.far, power.begin(), std::multiplies<>());
  }
  Eigen::ArrayXXd gains(error.rows(), error.cols());
  for (int k = 0; k < error.rows(); ++k) {
    Matrix covariance = Matrix::Zero();
    Vector cross = Vector::Zero();
    double error_power = kTinyValue;
    for (int frame = 0; frame < error.cols(); ++frame) {
      Vector x;
      for (int p = 0; p < kDegree; ++p) x(p) = powers[p](k, frame);
      covariance = kKept * covariance + x * x.adjoint();
      cross = kKept * cross + x * std::conj(error(k, frame));
      error_power = kKept * error_power + std::norm(error(k, frame));
      const double coherent_power = cross.dot(covariance.ldlt().solve(cross)).real();
      gains(k, frame) = std::clamp(1 - coherent_power / error_power, 0.0, 1.0);
    }
  }
  return {frames.through(gains, input.residual_echo), frames.through(gains, input.talker)};
}

}  // namespace echocancel::test
