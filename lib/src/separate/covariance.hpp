// Small Hermitian matrices, in as many bins at once as the vector V has lanes.
#pragma once

#include <array>

#include "dsp/arithmetic/vector.hpp"

namespace echocancel::separate {

/// A lower triangle is kept row by row.
constexpr int in_triangle(int row, int column) { return row * (row + 1) / 2 + column; }

template <class V, int kMostSize>
class Covariance {
 public:
  using Column = std::array<dsp::ComplexOf<V>, kMostSize>;

  /// Takes `entry(row, column)` for the lower triangle.
  template <class Entry>
  ECHOCANCEL_INLINE Covariance(int size, const Entry& entry) : size_(size) {
    for (int i = 0; i < size; ++i) {
      for (int j = 0; j <= i; ++j) put(i, j, entry(i, j));
    }
  }

  [[nodiscard]] ECHOCANCEL_INLINE dsp::ComplexOf<V> at(int row, int column) const {
    const int i = row >= column ? in_triangle(row, column) : in_triangle(column, row);
    return {re_[i], row >= column ? im_[i] : -im_[i]};
  }

  /// xᴴRx.
  [[nodiscard]] ECHOCANCEL_INLINE V power_through(const Column& x) const {
    V power{};
    for (int i = 0; i < size_; ++i) {
      dsp::ComplexOf<V> half = (0.5F * at(i, i).re) * x[i];
      for (int j = 0; j < i; ++j) half = plus_product(half, at(i, j), x[j]);
      power += 2 * dot(x[i], half);
    }
    return power;
  }

  /// Adds that share of itself and `least` to the diagonal. Then it replaces R by Cholesky's factor
  /// L, with the reciprocals of its diagonal.
  ECHOCANCEL_INLINE void factorise(float share, float least) {
    for (int i = 0; i < size_; ++i) {
      V left = at(i, i).re;
      const V loading = share * left + least;
      for (int j = 0; j < i; ++j) {
        dsp::ComplexOf<V> value = at(i, j);
        for (int m = 0; m < j; ++m) value = value - at(i, m) * conj(at(j, m));
        put(i, j, at(j, j).re * value);
        left -= norm(at(i, j));
      }
      re_[in_triangle(i, i)] = 1 / dsp::root(dsp::greater(left + loading, loading));
    }
  }

  /// After that, replaces x by L⁻¹x, and returns what was xᴴR⁻¹x.
  ECHOCANCEL_INLINE V whiten(Column& x) const {
    V power{};
    for (int i = 0; i < size_; ++i) {
      for (int j = 0; j < i; ++j) x[i] = x[i] - at(i, j) * x[j];
      x[i] = at(i, i).re * x[i];
      power += norm(x[i]);
    }
    return power;
  }

  /// Likewise, replaces x by R⁻¹x.
  ECHOCANCEL_INLINE void divide(Column& x) const {
    whiten(x);
    for (int i = size_ - 1; i >= 0; --i) {
      for (int j = i + 1; j < size_; ++j) x[i] = x[i] - at(i, j) * x[j];
      x[i] = at(i, i).re * x[i];
    }
  }

 private:
  ECHOCANCEL_INLINE void put(int row, int column, const dsp::ComplexOf<V>& value) {
    re_[in_triangle(row, column)] = value.re;
    im_[in_triangle(row, column)] = value.im;
  }

  int size_;
  std::array<V, in_triangle(kMostSize, 0)> re_;
  std::array<V, in_triangle(kMostSize, 0)> im_;
};

}  // namespace echocancel::separate
