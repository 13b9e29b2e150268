// How KalmanFilter learns from its error.
#include <span>

#include "dsp/arithmetic/smoothing.hpp"
#include "linear/hybrid/kalman_filter.hpp"
#include "tuning/filter.hpp"

namespace echocancel::linear {
namespace {

/// Variances and the profile move slowly, so they take turns, and variances take two steps at once.
constexpr float kVarianceSteps = 2;

}  // namespace

void KalmanFilter::find_error(int mic, const float* hop, float gain) {
  dsp::for_each(format_.hop, [=, error = frames_[mic] + format_.hop](int i) {
    error[i] = hop[i] - tuning::kPreEmphasis * hop[i - 1] - gain * error[i];
  });
  std::fill_n(frames_[mic], format_.hop, 0.0F);
  fft_.forward(frames_[mic], error_[mic]);
}

void KalmanFilter::choose_step(float gain, const float* noise_share, const float* error_power) {
  dsp::Scratch room;
  dsp::with_vectors([=, fitted = fitted_, bins = format_.stride, nearby = room.data(),
                     step = step_.data(), predicted = predicted_.data(), noise = noise_.data(),
                     mean_error = mean_error_.data(),
                     mean_predicted = mean_predicted_.data()]<class V>() ECHOCANCEL_INLINE {
    // `step` holds the innovation's power until it is inverted.
    dsp::for_padded(bins, [=](int k) {
      predicted[k] *= gain * gain;
      dsp::follow(noise[k], noise_share[k] * error_power[k], fitted.noise_rate);
      dsp::follow(mean_error[k], error_power[k], fitted.comparison_rate);
      dsp::follow(mean_predicted[k], predicted[k], fitted.comparison_rate);
      step[k] = predicted[k] + fitted.noise_weight * noise[k] + dsp::kTinyPower;
    });
    dsp::smooth_bins<V>(step, nearby, bins);
    dsp::for_padded(
        bins, [=](int k) { step[k] = 1 / dsp::max(step[k], fitted.neighbour_weight * nearby[k]); });
  });
}

void KalmanFilter::choose_variance_law(const Advice& advice, float gain, const float* incoherence,
                                       VarianceLaw& law) const {
  const auto fitted = fitted_;
  const float* predicted = predicted_.data();
  const float steady = advice.unconverged * fitted.unconverged_noise + fitted.least_noise;
  dsp::for_each(format_.stride, [=, &law, emphasis = emphasis_.data(),
                                 by_profile = predicted_by_profile_.data()](int k) {
    // More echo is missed than the variances allow for, so the path has changed.
    const float surprise =
        fitted.missed_weight * emphasis[k] * advice.missed_power[k] - predicted[k];
    const float reopening = fitted.reopening_rate * surprise / (by_profile[k] + dsp::kTinyPower);
    const float echo = advice.echo_gain[k];
    law.added[k] =
        kVarianceSteps * (steady * echo + dsp::clamp(reopening, 0, fitted.most_reopening * echo));
    law.limit[k] = fitted.most_variance * echo;
  });
  dsp::for_each(format_.stride, [=, &law, mean_error = mean_error_.data(), step = step_.data(),
                                 mean_predicted = mean_predicted_.data()](int k) {
    const bool too_wide = mean_predicted[k] > fitted.most_overprediction * mean_error[k];
    law.kept[k] = 1 - kVarianceSteps * incoherence[k] * (too_wide ? fitted.shrink_rate : 0);
    law.learnt[k] = kVarianceSteps * gain * gain * incoherence[k] * fitted.learnt_share * step[k];
  });
}

template <class MoveVariance>
void KalmanFilter::step_weights(int mic, float gain, const MoveVariance& move_variance) {
  std::array<dsp::Scratch, 2> room;
  dsp::with_vectors([=, stepped = dsp::Spectrum{room[0].data(), room[1].data()},
                     size = gain * fitted_.step_size, step_of = step_.data(), e = error_[mic],
                     terms = std::span(terms_).first(term_count_), wide_terms = wide_terms_,
                     harmonic = fitted_.constraint_harmonic, format = format_,
                     offset = offset_of(mic)]<class V>() ECHOCANCEL_INLINE {
    using dsp::load;
    constexpr int kWidth = dsp::kWidth<V>;
    dsp::for_padded(format.stride, [=](int k) { stepped.set(k, size * step_of[k] * e[k]); });
    for (int index = 0; const Term term : terms) {
      const std::ptrdiff_t bins = index++ < wide_terms ? format.stride : format.low_stride;
      const dsp::Spectrum w = term.w.from(offset);
      const auto gradient_at = [&](std::ptrdiff_t k) ECHOCANCEL_INLINE {
        const V p = load<V>(term.variance + k);
        const auto x = load<V>(term.x, k);
        move_variance(term, k, p, x, load<V>(w, k));
        return p * (load<V>(stepped, k) * conj(x));
      };
      // A bin's neighbours come from registers, since a load across two fresh stores would wait.
      dsp::ComplexOf<V> below;
      dsp::ComplexOf<V> here = gradient_at(0);
      const auto step = [&](std::ptrdiff_t k, const dsp::ComplexOf<V>& above) ECHOCANCEL_INLINE {
        const V re =
            dsp::straddling<1>(here.re, above.re) - dsp::straddling<kWidth - 1>(below.re, here.re);
        const V im =
            dsp::straddling<1>(here.im, above.im) - dsp::straddling<kWidth - 1>(below.im, here.im);
        store(w, k, load<V>(w, k) + here + harmonic * dsp::ComplexOf<V>{-im, re});
        below = here;
        here = above;
      };
      for (std::ptrdiff_t k = kWidth; k < bins; k += kWidth) step(k - kWidth, gradient_at(k));
      step(bins - kWidth, {});
    }
  });
}

void KalmanFilter::step_weights_and_variances(LiveMics mics, float gain, float forgetting,
                                              const VarianceLaw& law) {
  const float drift = kVarianceSteps * fitted_.forgetting_noise * dsp::square(1 - forgetting) /
                      static_cast<float>(mics.size());
  for (const int mic : mics) {
    // The last microphone shrinks the variances, once all have stepped by them.
    step_weights(mic, gain,
                 [drift, &law, is_last = mic == mics.back()]<class V>(
                     const Term& term, std::ptrdiff_t k, const V& p, const dsp::ComplexOf<V>& x,
                     const dsp::ComplexOf<V>& w) ECHOCANCEL_INLINE {
                   using dsp::load;
                   V next = drift * norm(w);
                   if (!is_last) return dsp::store(term.variance + k, next + p);
                   next += term.share * load<V>(&law.added[k]);
                   next += p * (load<V>(&law.kept[k]) - load<V>(&law.learnt[k]) * p * norm(x));
                   dsp::store(term.variance + k, dsp::lesser(next, load<V>(&law.limit[k])));
                 });
  }
}

void KalmanFilter::update(const PartitionedReference& reference, LiveMics mics,
                          const dsp::Frames& heard, float gain, const Advice& advice) {
  for (const int mic : mics) find_error(mic, heard.newest_hop(mic), gain);
  dsp::Scratch error_power;
  mean_power(mics, format_.stride, error_power.data(),
             [&](int mic) { return [e = error_[mic]](int k) { return norm(e[k]); }; });
  choose_step(gain, advice.noise_share, error_power.data());

  moves_variances_ = !moves_variances_;
  if (moves_variances_) {
    VarianceLaw law;
    choose_variance_law(advice, gain, reference.incoherence(), law);
    step_weights_and_variances(mics, gain, advice.forgetting, law);
    open_silent_channels(reference.sounded_channels(), law);
  } else {
    for (const int mic : mics) step_weights(mic, gain, [](const auto&...) ECHOCANCEL_INLINE {});
  }
  // Stereo loses little by taking turns twice as slowly, and more channels would lose much.
  for (int i = 0; i < std::max(reference.sounded_channels() - 1, 1); ++i) {
    constrain_next(mics, reference.sounded_channels());
  }
  if (moves_variances_) return;
  profiled_channel_ = (profiled_channel_ + 1) % reference.sounded_channels();
  for (const int mic : mics) {
    profile_.update(state_.weights(), mic * state_.shape().reference_channels + profiled_channel_);
  }
}

/// They have nothing to learn from yet, and are to learn at once when they have.
void KalmanFilter::open_silent_channels(int first_channel, const VarianceLaw& law) {
  for (int channel = first_channel; channel < state_.shape().reference_channels; ++channel) {
    for (int partition = 0; partition < state_.shape().partitions; ++partition) {
      dsp::for_each(
          state_.is_wide(partition) ? format_.stride : format_.low_stride,
          [&law, p = state_.variances(channel, partition), share = profile_.share(partition)](
              int k) { p[k] = dsp::min(p[k] * law.kept[k] + share * law.added[k], law.limit[k]); });
    }
  }
}

/// Cuts off what has wrapped around in one partition. They take turns, to save transforms.
void KalmanFilter::constrain_next(LiveMics mics, int channels) {
  const int partitions = state_.shape().partitions;
  next_constrained_ %= channels * partitions;
  const int partition = next_constrained_ % partitions;
  const bool wide = state_.is_wide(partition);
  dsp::Fft& fft = wide ? fft_ : low_band_fft_;
  const int hop = wide ? format_.hop : std::min(format_.hop, dsp::kLowBandBins);
  for (const int mic : mics) {
    const dsp::Spectrum w = state_.weights(mic, next_constrained_ / partitions, partition);
    if (!wide) dsp::clear(w.from(format_.low_stride), format_.stride - format_.low_stride);
    fft.inverse(w, frames_[mic]);
    std::fill_n(frames_[mic] + hop, hop, 0.0F);
    dsp::clear(w.from(hop), dsp::padded(hop + 1) - hop);
    fft.forward(frames_[mic], w);
  }
  ++next_constrained_;
}

}  // namespace echocancel::linear
