#include "linear/deep_filter.hpp"

#include <cmath>
#include <numbers>

namespace echocancel::linear {
namespace {

using dsp::Complex;

// The step.
constexpr float kNoiseRate = 0.72F;
constexpr float kNoiseWeight = 0.7F;
/// A bin also hears its neighbours, through the missing window.
constexpr float kNeighbourWeight = 1.3F;
constexpr float kStepSize = 1.24F;
/// Of the variance that a frame would remove in theory. Half its samples are new, at best.
constexpr float kLearntShare = 0.4F;
/// The first harmonic of the window that keeps a partition one hop long. Applied to each gradient,
/// it does most of the constraint's work without a transform (Derkx, Egelmeers and Sommen 2002).
constexpr float kConstraintHarmonic = 0.52F;

// Process noise, relative to the echo's gain.
constexpr float kOpenNoise = 0.004F;
constexpr float kLeastNoise = 5e-8F;
constexpr float kMostReopening = 0.22F;
constexpr float kMostVariance = 2;
/// The fast filter finds only a part of the echo that is missed.
constexpr float kMissedWeight = 3.5F;
constexpr float kReopeningRate = 0.11F;
/// Times (1 - forgetting)² and a weight's own power.
constexpr float kForgettingNoise = 0.1F;

// Variances shrink while they predict far more error than there is.
constexpr float kComparisonRate = 0.12F;
constexpr float kMostOverprediction = 6.5F;
constexpr float kShrinkRate = 0.026F;

}  // namespace

DeepFilter::DeepFilter(const dsp::FrameFormat& format, int reference_channels, int partitions)
    : format_(format),
      partitions_(partitions),
      fft_(2 * format.hop),
      weights_(reference_channels * partitions, format.bins),
      variances_(reference_channels * partitions, format.bins),
      saved_weights_(weights_),
      saved_variances_(variances_),
      profile_(partitions),
      frame_(std::size_t{2} * format.hop),
      error_(1, format.bins),
      gradient_(1, format.stride + 2 * dsp::kLanes),
      emphasis_(format.stride),
      predicted_(format.stride),
      predicted_by_profile_(format.stride),
      mean_predicted_(format.stride),
      mean_error_(format.stride),
      noise_(format.stride),
      innovation_(format.stride),
      step_(format.stride),
      process_noise_(format.stride),
      shrink_(format.stride) {
  for (int k = 0; k < format.bins; ++k) {
    const auto cosine = static_cast<float>(std::cos(std::numbers::pi * k / format.hop));
    emphasis_[k] = 1 + kPreEmphasis * (kPreEmphasis - 2 * cosine);
  }
}

void DeepFilter::reset() {
  weights_.clear();
  variances_.fill(0);
  for (dsp::Floats* mean : {&mean_predicted_, &mean_error_, &noise_}) dsp::clear(*mean);
}

void DeepFilter::save() {
  saved_weights_ = weights_;
  saved_variances_ = variances_;
}

void DeepFilter::restore() {
  weights_ = saved_weights_;
  variances_ = saved_variances_;
  profile_.update(weights_);
}

void DeepFilter::shift(int partitions) {
  for (int i = 0; i < weights_.rows(); ++i) {
    const int row = partitions > 0 ? i : weights_.rows() - 1 - i;
    const int from = row % partitions_ + partitions;
    if (from >= 0 && from < partitions_) {
      dsp::copy(weights_[row + partitions], weights_[row], format_.stride);
      std::copy_n(variances_[row + partitions], format_.stride, variances_[row]);
    } else {
      dsp::clear(weights_[row], format_.stride);
      std::fill_n(variances_[row], format_.stride, 0.0F);
    }
  }
}

void DeepFilter::predict(const PartitionedReference& reference, const float* mic, float* echo) {
  const dsp::Spectrum y = error_[0];
  dsp::clear(y, format_.stride);
  dsp::clear(predicted_);
  dsp::clear(predicted_by_profile_);
  for (int row = 0; row < weights_.rows(); ++row) {
    const int partition = row % partitions_;
    dsp::for_each(format_.stride, [y, x = reference.spectra().at(row / partitions_, partition),
                                   w = weights_[row], p = variances_[row],
                                   share = profile_.share(partition), predicted = predicted_.data(),
                                   by_profile = predicted_by_profile_.data()](int k) {
      y.add(k, w[k] * x[k]);
      predicted[k] += p[k] * norm(x[k]);
      by_profile[k] += share * norm(x[k]);
    });
  }
  fft_.inverse(y, frame_.data());

  float* hop = &frame_[format_.hop];
  float last = echo[-1];
  for (int i = 0; i < format_.hop; ++i) echo[i] = last = hop[i] + kPreEmphasis * last;
  dsp::for_each(format_.hop, [=](int i) { hop[i] = mic[i] - kPreEmphasis * mic[i - 1] - hop[i]; });
  std::fill_n(frame_.begin(), format_.hop, 0.0F);
  fft_.forward(frame_.data(), error_[0]);
}

void DeepFilter::choose_step() {
  float* innovation = innovation_.data();
  float* step = step_.data();
  dsp::for_each(format_.stride, [=, predicted = predicted_.data(), noise = noise_.data()](int k) {
    innovation[k] = predicted[k] + kNoiseWeight * noise[k] + dsp::kTinyPower;
  });
  dsp::smooth_bins(innovation, step, format_.stride);
  dsp::for_each(format_.stride,
                [=](int k) { step[k] = 1 / dsp::max(innovation[k], kNeighbourWeight * step[k]); });
}

void DeepFilter::choose_process_noise(const Advice& advice) {
  const float steady = advice.openness * kOpenNoise + kLeastNoise;
  dsp::for_each(format_.stride, [=, predicted = predicted_.data(), emphasis = emphasis_.data(),
                                 by_profile = predicted_by_profile_.data(),
                                 process_noise = process_noise_.data()](int k) {
    // More echo is missed than the variances allow for, so the path has changed.
    const float surprise = kMissedWeight * emphasis[k] * advice.missed_power[k] - predicted[k];
    const float reopening = kReopeningRate * surprise / (by_profile[k] + dsp::kTinyPower);
    const float gain = advice.echo_gain[k];
    process_noise[k] = steady * gain + dsp::clamp(reopening, 0, kMostReopening * gain);
  });
  dsp::for_each(format_.stride,
                [e = error_[0], predicted = predicted_.data(), mean_error = mean_error_.data(),
                 mean_predicted = mean_predicted_.data(), shrink = shrink_.data()](int k) {
                  dsp::follow(mean_error[k], norm(e[k]), kComparisonRate);
                  dsp::follow(mean_predicted[k], predicted[k], kComparisonRate);
                  const bool too_wide = mean_predicted[k] > kMostOverprediction * mean_error[k];
                  shrink[k] = too_wide ? kShrinkRate : 0;
                });
}

void DeepFilter::update(const PartitionedReference& reference, const Advice& advice) {
  const dsp::ConstSpectrum e = error_[0];
  dsp::for_each(format_.stride, [=, noise = noise_.data()](int k) {
    dsp::follow(noise[k], advice.noise_share[k] * norm(e[k]), kNoiseRate);
  });
  choose_step();
  choose_process_noise(advice);

  const float drift = kForgettingNoise * dsp::square(1 - advice.forgetting);
  const dsp::Spectrum gradient = gradient_[0].from(dsp::kLanes);
  for (int row = 0; row < weights_.rows(); ++row) {
    const int partition = row % partitions_;
    const dsp::Spectrum w = weights_[row];
    dsp::for_each(format_.stride,
                  [=, x = reference.spectra().at(row / partitions_, partition), p = variances_[row],
                   share = profile_.share(partition), step = step_.data(), shrink = shrink_.data(),
                   novelty = reference.novelty(), process_noise = process_noise_.data(),
                   gain = advice.echo_gain](int k) {
                    const float rate = p[k] * step[k];
                    gradient.set(k, kStepSize * rate * (e[k] * conj(x[k])));
                    const float learnt = kLearntShare * rate * norm(x[k]) + shrink[k];
                    const float added = drift * norm(w[k]) + share * process_noise[k];
                    p[k] =
                        dsp::min(p[k] * (1 - novelty[k] * learnt) + added, kMostVariance * gain[k]);
                  });
    dsp::for_each(format_.stride, [=](int k) {
      const Complex slope = kConstraintHarmonic * (gradient[k + 1] - gradient[k - 1]);
      w.add(k, gradient[k] + Complex{-slope.im, slope.re});
    });
  }
  for (int channel = 0; channel < reference.spectra().channels(); ++channel) constrain_next();
  profile_.update(weights_);
}

/// Cuts off what has wrapped around in one partition. They take turns, to save transforms.
void DeepFilter::constrain_next() {
  const dsp::Spectrum w = weights_[next_constrained_];
  fft_.inverse(w, frame_.data());
  std::fill_n(&frame_[format_.hop], format_.hop, 0.0F);
  dsp::clear(w, format_.stride);
  fft_.forward(frame_.data(), w);
  next_constrained_ = (next_constrained_ + 1) % weights_.rows();
}

}  // namespace echocancel::linear
