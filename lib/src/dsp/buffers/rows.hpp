#pragma once

#include <algorithm>
#include <cstddef>
#include <type_traits>
#include <vector>

#include "dsp/arithmetic/scalar.hpp"
#include "dsp/arithmetic/simd.hpp"
#include "dsp/buffers/reserve.hpp"

namespace echocancel::dsp {

/// For what starts as zeros. It takes from the Reserve in which its container is built, or else
/// from the heap.
template <class T>
struct CacheLineAllocator {
  using value_type = T;
  using propagate_on_container_move_assignment = std::true_type;
  using propagate_on_container_swap = std::true_type;

  CacheLineAllocator() = default;
  template <class U>
  explicit CacheLineAllocator(const CacheLineAllocator<U>& other) : reserve(other.reserve) {}
  [[nodiscard]] CacheLineAllocator select_on_container_copy_construction() const { return {}; }

  T* allocate(std::size_t count) {
    return static_cast<T*>(allocate_lines(reserve, count * sizeof(T)));
  }
  void deallocate(T* memory, std::size_t /*count*/) { free_lines(reserve, memory); }
  /// A Reserve holds zeros already, and writing them would make it real memory.
  void construct(T* value) const {
    if (reserve == nullptr) *value = T{};
  }
  bool operator==(const CacheLineAllocator&) const = default;

  Reserve* reserve = Reserve::in_use();
};

template <class T>
using Buffer = std::vector<T, CacheLineAllocator<T>>;
using Floats = Buffer<float>;

inline void clear(Floats& values) { std::fill(values.begin(), values.end(), 0.0F); }

/// Aligned, and padded with zeros to kLanes.
template <class T>
class RowsOf {
 public:
  RowsOf(int rows, int columns)
      : rows_(rows), stride_(padded(columns)), values_(static_cast<std::size_t>(rows) * stride_) {}

  T* operator[](int row) { return values_.data() + std::ptrdiff_t{row} * stride_; }
  const T* operator[](int row) const { return values_.data() + std::ptrdiff_t{row} * stride_; }
  [[nodiscard]] int rows() const { return rows_; }
  [[nodiscard]] int stride() const { return stride_; }
  void fill(T value) { std::fill(values_.begin(), values_.end(), value); }

 private:
  int rows_;
  int stride_;
  Buffer<T> values_;
};

/// Of samples or powers.
using Rows = RowsOf<float>;

struct ConstSpectrum {
  const float* re = nullptr;
  const float* im = nullptr;

  Complex operator[](int bin) const { return {re[bin], im[bin]}; }
  [[nodiscard]] ConstSpectrum from(int bin) const { return {re + bin, im + bin}; }
};

/// A view of one spectrum, with real and imaginary parts apart.
struct Spectrum {
  float* re = nullptr;
  float* im = nullptr;

  Complex operator[](int bin) const { return {re[bin], im[bin]}; }
  void set(int bin, Complex value) const {
    re[bin] = value.re;
    im[bin] = value.im;
  }
  void add(int bin, Complex value) const { set(bin, (*this)[bin] + value); }
  [[nodiscard]] Spectrum from(int bin) const { return {re + bin, im + bin}; }
  operator ConstSpectrum() const { return {re, im}; }
};

class Spectra {
 public:
  Spectra(int rows, int bins) : parts_(2 * rows, bins) {}

  Spectrum operator[](int row) { return {parts_[2 * row], parts_[2 * row + 1]}; }
  ConstSpectrum operator[](int row) const { return {parts_[2 * row], parts_[2 * row + 1]}; }
  [[nodiscard]] int rows() const { return parts_.rows() / 2; }
  [[nodiscard]] int stride() const { return parts_.stride(); }
  void clear() { parts_.fill(0); }

 private:
  Rows parts_;
};

inline void copy(ConstSpectrum from, Spectrum to, int bins) {
  std::copy_n(from.re, bins, to.re);
  std::copy_n(from.im, bins, to.im);
}

inline void clear(Spectrum spectrum, int bins) {
  std::fill_n(spectrum.re, bins, 0.0F);
  std::fill_n(spectrum.im, bins, 0.0F);
}

inline void subtract(ConstSpectrum a, ConstSpectrum b, Spectrum difference, int bins) {
  for_each(bins, [=](int k) { difference.set(k, a[k] - b[k]); });
}

inline void add_product(ConstSpectrum a, ConstSpectrum b, Spectrum sum, int bins) {
  for_each(bins, [=](int k) { sum.set(k, plus_product(sum[k], a[k], b[k])); });
}

/// `bins` is a multiple of kLanes.
inline float energy(ConstSpectrum spectrum, int bins) {
  return sum(bins, [=](int k) { return norm(spectrum[k]); });
}

/// `samples` is a multiple of kLanes.
inline float energy(const float* signal, int samples) {
  // In two halves, the sums wait for each other half as often.
  if (samples % (2 * kLanes) == 0) return energy({signal, signal + samples / 2}, samples / 2);
  return sum(samples, [=](int i) { return square(signal[i]); });
}

/// The last few spectra of each channel.
template <class Store>
class HistoryOf {
 public:
  HistoryOf(int channels, int length, int bins)
      : length_(length), spectra_(channels * length, bins) {}

  /// Ages every spectrum. The oldest is now at age 0, to be overwritten.
  void advance() { newest_ = (newest_ == 0 ? length_ : newest_) - 1; }
  auto at(int channel, int age) { return spectra_[row(channel, age)]; }
  [[nodiscard]] auto at(int channel, int age) const { return spectra_[row(channel, age)]; }
  [[nodiscard]] int length() const { return length_; }
  [[nodiscard]] int channels() const { return spectra_.rows() / length_; }
  void clear() { spectra_.clear(); }

 private:
  [[nodiscard]] int row(int channel, int age) const {
    const int slot = newest_ + age;
    return channel * length_ + (slot < length_ ? slot : slot - length_);
  }

  int length_;
  int newest_ = 0;
  Store spectra_;
};

using SpectrumHistory = HistoryOf<Spectra>;

}  // namespace echocancel::dsp
