#include "separate/late_sound.hpp"

#include <algorithm>

#include "separate/covariance.hpp"
#include "tuning/separation.hpp"

namespace echocancel::separate {
namespace {

constexpr int kMostInputs = std::max(tuning::kLateInputs, tuning::kLeastLateFrames* kMaxChannels);

template <class V>
using OfInputs = Covariance<V, kMostInputs>;

}  // namespace

LateSound::LateSound(const dsp::FrameFormat& format, int mics)
    : mics_(mics),
      bins_(format.low_stride),
      inputs_(mics * std::max(tuning::kLateInputs / mics, tuning::kLeastLateFrames)),
      past_(mics, tuning::kLateHops + inputs_ / mics, bins_),
      covariance_(in_triangle(inputs_, 0), bins_),
      correlations_(mics * inputs_, bins_),
      weights_(correlations_) {}

void LateSound::predict(const MicSet& set, const dsp::Spectra& frame, dsp::Spectra& late) {
  if (set.used != set_.used) {
    past_.clear();
    for (dsp::Spectra* learnt : {&covariance_, &correlations_, &weights_}) learnt->clear();
    set_ = set;
  }
  past_.advance();
  for (int mic = 0; mic < mics_; ++mic) {
    if (set.used[mic]) dsp::copy(frame[mic], past_.at(mic, 0), bins_);
  }
  learn_and_predict(frame, late);
  solve(next_bin_);
  next_bin_ = (next_bin_ + dsp::kLanes) % bins_;
}

void LateSound::learn_and_predict(const dsp::Spectra& frame, dsp::Spectra& late) {
  std::array<dsp::ConstSpectrum, kMostInputs> inputs;
  for (int i = 0; i < inputs_; ++i) inputs[i] = past_.at(i % mics_, tuning::kLateHops + i / mics_);
  dsp::with_vectors([&]<class V>() ECHOCANCEL_INLINE {
    for (int k = 0; k < bins_; k += dsp::kWidth<V>) {
      typename OfInputs<V>::Column x;
      V power = V{} + dsp::kTinyPower;
      for (int i = 0; i < inputs_; ++i) {
        x[i] = dsp::load<V>(inputs[i], k);
        power += tuning::kLeastShareOfPast * norm(x[i]);
      }
      for (int mic = 0; mic < mics_; ++mic) {
        dsp::ComplexOf<V> sum{};
        for (int i = 0; i < inputs_; ++i)
          sum = plus_product(sum, conj(dsp::load<V>(weights_[mic * inputs_ + i], k)), x[i]);
        dsp::store(late[mic], k, sum);
        if (set_.used[mic]) power += norm(dsp::load<V>(frame[mic], k));
      }
      // Quiet frames count most, since in them little but the ringing is heard.
      const V scale = 1 / power;
      const auto add = [&](dsp::Spectrum sum, const auto& a, const auto& b) ECHOCANCEL_INLINE {
        dsp::store(sum, k, plus_product(tuning::kLateKept * dsp::load<V>(sum, k), a, conj(b)));
      };
      for (int i = 0; i < inputs_; ++i) {
        const auto weighted = scale * x[i];
        for (int j = 0; j <= i; ++j) add(covariance_[in_triangle(i, j)], weighted, x[j]);
        for (int mic = 0; mic < mics_; ++mic)
          add(correlations_[mic * inputs_ + i], weighted, dsp::load<V>(frame[mic], k));
      }
    }
  });
}

void LateSound::solve(int first_bin) {
  dsp::with_vectors([&]<class V>() ECHOCANCEL_INLINE {
    for (int k = first_bin; k < first_bin + dsp::kLanes; k += dsp::kWidth<V>) {
      OfInputs<V> covariance(inputs_, [&](int i, int j) ECHOCANCEL_INLINE {
        return dsp::load<V>(covariance_[in_triangle(i, j)], k);
      });
      covariance.factorise(tuning::kLateLoading, tuning::kLeastLateLoading);
      for (int row = 0; row < weights_.rows(); row += inputs_) {
        typename OfInputs<V>::Column w;
        for (int i = 0; i < inputs_; ++i) w[i] = dsp::load<V>(correlations_[row + i], k);
        covariance.divide(w);
        for (int i = 0; i < inputs_; ++i) dsp::store(weights_[row + i], k, w[i]);
      }
    }
  });
}

}  // namespace echocancel::separate
