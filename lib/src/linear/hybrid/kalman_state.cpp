#include "linear/hybrid/kalman_state.hpp"

#include <algorithm>
#include <bit>

#include "dsp/buffers/working_set.hpp"
#include "tuning/filter.hpp"

namespace echocancel::linear {
namespace {

// A variance is itself only a guess, so a snapshot keeps it to a quarter of an octave, from 2^-48.
constexpr std::int32_t kLeastVarianceBits = (127 - 48) << 23;
constexpr int kDroppedVarianceBits = 21;

std::uint8_t variance_code(float variance) {
  const std::int32_t bits = std::max(std::bit_cast<std::int32_t>(variance), kLeastVarianceBits);
  const std::int32_t rounded = bits - kLeastVarianceBits + (1 << (kDroppedVarianceBits - 1));
  return static_cast<std::uint8_t>(std::min(rounded >> kDroppedVarianceBits, 255));
}

float coded_variance(std::uint8_t code) {
  return code == 0 ? 0 : std::bit_cast<float>((code << kDroppedVarianceBits) + kLeastVarianceBits);
}

}  // namespace

KalmanState::KalmanState(const dsp::FrameFormat& format, const PathShape& shape)
    : format_(format),
      shape_(shape),
      weights_(shape.mics * shape.reference_channels * shape.partitions, format.bins),
      variances_(shape.reference_channels * shape.partitions, format.bins) {}

void KalmanState::centre_high_band(int peak_partition) {
  first_wide_ = std::max(peak_partition - tuning::kWidePartitionsBeforePeak, 0);
}

int KalmanState::bins_of(int row) const {
  return is_wide(row % shape_.partitions) ? format_.stride : format_.low_stride;
}

KalmanState::Snapshot KalmanState::empty_snapshot() const {
  const std::size_t per_filter = shape_.partitions * format_.low_stride +
                                 tuning::kWidePartitions * (format_.stride - format_.low_stride);
  const std::size_t per_mic = per_filter * shape_.reference_channels;
  return {dsp::Buffer<dsp::Half>(2 * per_mic * shape_.mics), dsp::Buffer<std::uint8_t>(per_mic)};
}

void KalmanState::save(Snapshot& snapshot) const {
  snapshot.first_wide = first_wide_;
  dsp::Half* out = snapshot.weights.data();
  for (int row = 0; row < weights_.rows(); ++row) {
    for (const float* part : {weights_[row].re, weights_[row].im}) {
      dsp::pack(part, bins_of(row), out);
      out += bins_of(row);
    }
  }
  std::uint8_t* codes = snapshot.variances.data();
  for (int row = 0; row < variances_.rows(); codes += bins_of(row++)) {
    dsp::vectorised([codes, p = variances_[row], bins = bins_of(row)]()
                        ECHOCANCEL_INLINE { std::transform(p, p + bins, codes, variance_code); });
  }
}

void KalmanState::restore(const Snapshot& snapshot) {
  first_wide_ = snapshot.first_wide;
  const dsp::Half* in = snapshot.weights.data();
  for (int row = 0; row < weights_.rows(); ++row) {
    for (float* part : {weights_[row].re, weights_[row].im}) {
      dsp::unpack(in, bins_of(row), part);
      in += bins_of(row);
    }
  }
  const std::uint8_t* codes = snapshot.variances.data();
  for (int row = 0; row < variances_.rows(); codes += bins_of(row++)) {
    std::transform(codes, codes + bins_of(row), variances_[row], coded_variance);
  }
}

void KalmanState::fetch(int channel) const {
  const int first = row(0, channel, 0);
  for (int at = first; at < first + shape_.partitions; ++at) {
    dsp::WorkingSet::read_ahead(weights_[at].re, bins_of(at) * sizeof(float));
    dsp::WorkingSet::read_ahead(weights_[at].im, bins_of(at) * sizeof(float));
  }
  for (int at = first; at < first + shape_.partitions; ++at) {
    dsp::WorkingSet::read_ahead(variances_[at], bins_of(at) * sizeof(float));
  }
}

void KalmanState::clear() {
  weights_.clear();
  variances_.fill(0);
}

void KalmanState::scale(float weights_by, float variances_by) {
  for (int row = 0; row < weights_.rows(); ++row) {
    dsp::for_each(format_.stride, [=, w = weights_[row]](int k) { w.set(k, weights_by * w[k]); });
  }
  for (int row = 0; row < variances_.rows(); ++row) {
    dsp::for_each(format_.stride, [=, p = variances_[row]](int k) { p[k] *= variances_by; });
  }
}

void KalmanState::shift(int partitions) {
  for (int i = 0; i < weights_.rows(); ++i) {
    const int row = partitions > 0 ? i : weights_.rows() - 1 - i;
    const int from = row % shape_.partitions + partitions;
    const bool has_variances = row < variances_.rows();
    if (from >= 0 && from < shape_.partitions) {
      dsp::copy(weights_[row + partitions], weights_[row], format_.stride);
      if (has_variances) std::copy_n(variances_[row + partitions], format_.stride, variances_[row]);
    } else {
      dsp::clear(weights_[row], format_.stride);
      if (has_variances) std::fill_n(variances_[row], format_.stride, 0.0F);
    }
  }
}

}  // namespace echocancel::linear
