#include "linear/hybrid/fast_filter.hpp"

#include <cmath>
#include <utility>

#include "dsp/buffers/scratch.hpp"
#include "linear/solvers/aux_ica_weight.hpp"
#include "tuning/filter.hpp"

namespace echocancel::linear {
namespace {

/// Only at 0 is Aux-ICA's weight independent of the level.
constexpr float kGamma = 0;

int taps_for(int channels, int partitions) {
  return std::min(channels == 1 ? tuning::kFastTaps : tuning::kFastTapsOfSeveral, partitions);
}

}  // namespace

FastFilter::FastFilter(const dsp::FrameFormat& format, const PathShape& shape,
                       const tuning::Fitted& fitted)
    : fitted_(fitted.fast),
      stride_(bins_of(format)),
      solver_(1 + std::max(taps_for(1, shape.partitions),
                           shape.reference_channels *
                               taps_for(shape.reference_channels, shape.partitions)),
              stride_, 1 + tuning::kCorrelatedChannels * tuning::kFastTapsOfSeveral, shape.mics,
              shape.reference_channels == 1 ? tuning::kCorrelatedBins
                                            : tuning::kCorrelatedBinsOfSeveral),
      own_weights_(shape.mics > 1 ? shape.mics : 0, WeightedRls(1, stride_, 1)),
      motion_(fitted.motion),
      error_gain_(stride_, fitted_.error_gain_rate, fitted_.error_gain_fade_rate),
      regressors_(solver_.weights()),
      estimate_(1, stride_),
      error_(shape.mics, stride_),
      noise_variance_(stride_),
      ones_(stride_, 1.0F) {}

void FastFilter::reset() {
  solver_.reset();
  for (WeightedRls& own : own_weights_) own.reset();
  dsp::clear(noise_variance_);
  motion_.reset();
  error_gain_.reset();
  restart_ = 1;
}

void FastFilter::place_taps(const Input& input) {
  taps_ = taps_for(input.sounded_channels, input.reference.length());
  const int wanted = std::clamp(input.strongest_partition - tuning::kTapsBeforePeak, 0,
                                input.reference.length() - taps_);
  // Moving loses what has been learnt, so the taps stay while they hold the peak.
  const int peak_tap = input.strongest_partition - first_age_;
  const bool outside = first_age_ < 0 || first_age_ > input.reference.length() - taps_;
  if (wanted != first_age_ && (outside || peak_tap < 0 || peak_tap > tuning::kLatestPeakTap)) {
    first_age_ = wanted;
    reset();
  }
  const int count = 1 + input.sounded_channels * taps_;
  if (std::exchange(regressor_count_, count) != count) reset();
  auto regressor = regressors_.begin();
  dsp::copy(input.kalman_echo_downmix, estimate_[0], stride_);
  *regressor++ = estimate_[0];
  for (int channel = 0; channel < input.sounded_channels; ++channel) {
    for (int tap = 0; tap < taps_; ++tap) {
      *regressor++ = input.reference.at(channel, first_age_ + tap);
    }
  }
}

void FastFilter::widen(const Input& input) {
  solver_.widen(0, fitted_.estimate_noise, ones_.data());
  solver_.set_limit(0, fitted_.estimate_limit, ones_.data());
  for (WeightedRls& own : own_weights_) {
    own.widen(0, fitted_.estimate_noise, ones_.data());
    own.set_limit(0, fitted_.estimate_limit, ones_.data());
  }
  const float noise = fitted_.tap_noise * (1 + fitted_.restart_boost * restart_ +
                                           fitted_.unconverged_boost * input.unconverged);
  restart_ *= 1 - fitted_.restart_fade_rate;
  for (int weight = 1; weight < regressor_count_; ++weight) {
    const int age = first_age_ + (weight - 1) % taps_;
    const float from_peak = std::abs(static_cast<float>(age - input.strongest_partition) - 0.5F);
    const float share =
        dsp::fast_pow(fitted_.tap_share, dsp::max(from_peak - fitted_.peak_width, 0));
    solver_.widen(weight, share * noise, error_gain_.gain());
    solver_.set_limit(weight, share * fitted_.tap_limit, input.echo_gain);
  }
}

void FastFilter::predict(const Input& input, int mic, dsp::Spectrum echo) {
  const dsp::Spectrum error = error_[mic];
  solver_.predict(regressors(), echo, mic);
  if (!own_weights_.empty()) {
    dsp::add_product(own_weights_[mic].weight(0), input.kalman_echo[mic], echo, stride_);
  }
  dsp::subtract(input.kalman_error[mic], echo, error, stride_);
}

void FastFilter::update(const Input& input) {
  // A third of the configured memory.
  const float forgetting = input.forgetting * input.forgetting * input.forgetting;
  const float* variance = noise_variance_.data();
  // The solver always learns for the first.
  if (input.mics[0] != 0) dsp::clear(error_[0], stride_);
  solver_.update(regressors(), error_[0], variance, forgetting);
  for (const int mic : input.mics) {
    if (mic != 0) solver_.update_output(mic, regressor_count_, error_[mic]);
    const dsp::ConstSpectrum own = input.kalman_echo[mic];
    if (!own_weights_.empty())
      own_weights_[mic].update({&own, 1}, error_[mic], variance, forgetting);
  }
}

void FastFilter::process(const Input& input, dsp::Spectra& echo) {
  place_taps(input);
  dsp::Scratch room;
  float* power = room.data();
  const auto measure = [&](const dsp::Spectra& signals) {
    mean_power(input.mics, stride_, power,
               [&](int mic) { return [x = signals[mic]](int k) { return norm(x[k]); }; });
  };
  measure(input.kalman_error);
  error_gain_.update(power, input.reference_power);
  widen(input);

  for (const int mic : input.mics) predict(input, mic, echo[mic]);
  measure(error_);
  aux_ica_noise_variance(kGamma, power, noise_variance_.data(), stride_);
  update(input);
  motion_.follow(echo[input.mics[0]], error_[input.mics[0]], noise_variance_.data(), solver_);
}

}  // namespace echocancel::linear
