// How KalmanFilter predicts. kalman_learning.cpp has how it learns.
#include "linear/hybrid/kalman_filter.hpp"

#include <bit>
#include <cmath>
#include <numbers>
#include <span>

#include "dsp/arithmetic/vector.hpp"
#include "dsp/buffers/working_set.hpp"
#include "dsp/transforms/butterflies.hpp"
#include "tuning/filter.hpp"

namespace echocancel::linear {
namespace {

/// out[i] = in[i] + tuning::kPreEmphasis·out[i - 1], a vector to each step of the recursion.
void undo_emphasis(const float* in, int count, float* out) {
  static constexpr auto kPowers = [] {
    std::array<float, dsp::kLanes> powers{tuning::kPreEmphasis};
    for (int i = 1; i < dsp::kLanes; ++i) powers[i] = tuning::kPreEmphasis * powers[i - 1];
    return powers;
  }();
  dsp::with_vectors([=]<class V>() ECHOCANCEL_INLINE {
    constexpr int kWidth = dsp::kWidth<V>;
    float last = out[-1];
    int i = 0;
    for (; i + kWidth <= count; i += kWidth) {
      V y = dsp::load<V>(in + i);
      dsp::unrolled<std::countr_zero(unsigned{kWidth})>([&]<int kStep>() ECHOCANCEL_INLINE {
        constexpr int kBack = 1 << kStep;
        y += kPowers[kBack - 1] * dsp::straddling<kWidth - kBack>(V{}, y);
      });
      dsp::store(out + i, y + last * dsp::load<V>(kPowers.data()));
      last = y[kWidth - 1] + last * kPowers[kWidth - 1];
    }
    for (; i < count; ++i) out[i] = last = in[i] + tuning::kPreEmphasis * last;
  });
}

}  // namespace

KalmanFilter::KalmanFilter(const dsp::FrameFormat& format, const PathShape& shape,
                           const tuning::Fitted& fitted)
    : fitted_(fitted.kalman),
      format_(format),
      fft_(2 * format.hop),
      low_band_fft_(2 * std::min(format.hop, dsp::kLowBandBins)),
      state_(dsp::WorkingSet::leave_out([&] { return KalmanState(format, shape); })),
      profile_(shape.mics * shape.reference_channels, shape.partitions, fitted.profile),
      terms_(static_cast<std::size_t>(shape.reference_channels) * shape.partitions),
      frames_(shape.mics, 2 * format.hop),
      error_(shape.mics, format.bins),
      emphasis_(format.stride),
      predicted_(format.stride),
      predicted_by_profile_(format.stride),
      misadjustment_(format.low_stride),
      tail_power_(format.low_stride),
      mean_predicted_(format.stride),
      mean_error_(format.stride),
      noise_(format.stride),
      step_(format.stride) {
  for (int k = 0; k < format.bins; ++k) {
    const auto cosine = static_cast<float>(std::cos(std::numbers::pi * k / format.hop));
    emphasis_[k] = 1 + tuning::kPreEmphasis * (tuning::kPreEmphasis - 2 * cosine);
  }
}

void KalmanFilter::reset() {
  state_.clear();
  for (dsp::Floats* mean : {&mean_predicted_, &mean_error_, &noise_}) dsp::clear(*mean);
}

void KalmanFilter::restore(const KalmanState::Snapshot& snapshot) {
  state_.restore(snapshot);
  const PathShape& shape = state_.shape();
  for (int i = 0; i < shape.mics * shape.reference_channels; ++i) {
    profile_.update(state_.weights(), i);
  }
}

int KalmanFilter::offset_of(int mic) const {
  return static_cast<int>(state_.weights(mic, 0, 0).re - state_.weights(0, 0, 0).re);
}

void KalmanFilter::list_terms(const PartitionedReference& reference) {
  state_.centre_high_band(profile_.strongest());
  term_count_ = reference.sounded_channels() * state_.shape().partitions;
  auto wide = terms_.begin();
  auto narrow = terms_.begin() + term_count_;
  for (int channel = 0; channel < reference.sounded_channels(); ++channel) {
    for (int partition = 0; partition < state_.shape().partitions; ++partition) {
      *(state_.is_wide(partition) ? wide++ : --narrow) = {
          reference.spectra().at(channel, partition), state_.weights(0, channel, partition),
          state_.variances(channel, partition), profile_.share(partition)};
    }
  }
  wide_terms_ = static_cast<int>(wide - terms_.begin());
}

void KalmanFilter::fetch(const PartitionedReference& reference) const {
  // More would not fit a core's own cache.
  constexpr int kMostTerms = 128;
  const int partitions = state_.shape().partitions;
  const int channels = std::min(reference.sounded_channels(), kMostTerms / partitions);
  for (int channel = 0; channel < channels; ++channel) {
    state_.fetch(channel);
    for (int age = 0; age < partitions; ++age) {
      const std::size_t bins = state_.is_wide(age) ? format_.stride : format_.low_stride;
      dsp::WorkingSet::read_ahead(reference.spectra().at(channel, age).bins, bins * sizeof(float));
    }
  }
}

void KalmanFilter::sum_with_variances(int mic, int count, int first_bin, int end_bin) {
  dsp::with_vectors([=, terms = std::span(terms_).first(count), offset = offset_of(mic),
                     y = error_[mic], predicted = predicted_.data(),
                     by_profile = predicted_by_profile_.data()]<class V>() ECHOCANCEL_INLINE {
    // A whole cache line at a time.
    constexpr int kParts = dsp::kLanes / dsp::kWidth<V>;
    for (int first = first_bin; first < end_bin; first += dsp::kLanes) {
      // In two sums, of which neither waits for the other.
      dsp::ComplexOf<V> by_re[kParts];
      dsp::ComplexOf<V> by_im[kParts];
      V variance[kParts] = {};
      V profiled[kParts] = {};
      for (const Term& term : terms) {
#pragma GCC unroll 4
        for (int part = 0; part < kParts; ++part) {
          const std::ptrdiff_t k = first + std::ptrdiff_t{part} * dsp::kWidth<V>;
          const auto x = dsp::load<V>(term.x, k);
          const auto w = dsp::load<V>(term.w, offset + k);
          by_re[part] = by_re[part] + w.re * x;
          by_im[part] = by_im[part] + w.im * x;
          variance[part] += dsp::load<V>(term.variance + k) * norm(x);
          profiled[part] += term.share * norm(x);
        }
      }
#pragma GCC unroll 4
      for (int part = 0; part < kParts; ++part) {
        const int k = first + part * dsp::kWidth<V>;
        store(y, k, by_re[part] + dsp::ComplexOf<V>{-by_im[part].im, by_im[part].re});
        dsp::store(predicted + k, variance[part]);
        dsp::store(by_profile + k, profiled[part]);
      }
    }
  });
}

void KalmanFilter::sum_weights(int mic, int count, int first_bin, int end_bin) {
  const Term* terms = terms_.data();
  dsp::sum_products(
      count, [=, offset = offset_of(mic) + first_bin](int i) { return terms[i].w.from(offset); },
      [=](int i) { return terms[i].x.from(first_bin); }, error_[mic].from(first_bin),
      end_bin - first_bin);
}

void KalmanFilter::predict(const PartitionedReference& reference, LiveMics mics,
                           dsp::Frames& echo) {
  list_terms(reference);
  for (const int mic : mics) {
    const auto sum =
        mic == mics[0] ? &KalmanFilter::sum_with_variances : &KalmanFilter::sum_weights;
    (this->*sum)(mic, term_count_, 0, format_.low_stride);
    (this->*sum)(mic, wide_terms_, format_.low_stride, format_.stride);
    fft_.inverse(error_[mic], frames_[mic]);
    undo_emphasis(frames_[mic] + format_.hop, format_.hop, echo.advance(mic));
  }
  dsp::for_each(format_.low_stride, [out = misadjustment_.data(), predicted = predicted_.data(),
                                     emphasis = emphasis_.data()](int k) {
    out[k] = predicted[k] / (emphasis[k] + dsp::kTinyPower);
  });
  dsp::clear(tail_power_);
  for (const int mic : mics) add_tail(reference, mic, 1 / static_cast<float>(mics.size()));
}

void KalmanFilter::add_tail(const PartitionedReference& reference, int mic, float share) {
  const int last = state_.shape().partitions - 1;
  for (int channel = 0; channel < reference.sounded_channels(); ++channel) {
    // One partition's weights are too rough by themselves.
    dsp::for_each(
        format_.low_stride,
        [share, out = tail_power_.data(), emphasis = emphasis_.data(),
         x = reference.spectra().at(channel, last), w = state_.weights(mic, channel, last),
         before = state_.weights(mic, channel, std::max(last - 1, 0))](int k) {
          const float gain = 0.5F * share * (norm(w[k]) + norm(before[k]));
          out[k] += gain * norm(x[k]) / (emphasis[k] + dsp::kTinyPower);
        });
  }
}

}  // namespace echocancel::linear
