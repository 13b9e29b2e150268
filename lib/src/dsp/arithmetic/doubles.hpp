#pragma once

#include <complex>
#include <span>

#include "dsp/arithmetic/scalar.hpp"

// For the solvers whose matrices are too ill-conditioned for floats.

namespace echocancel::dsp {

inline std::complex<double> widened(Complex value) { return {value.re, value.im}; }

inline Complex narrowed(std::complex<double> value) {
  return {static_cast<float>(value.real()), static_cast<float>(value.imag())};
}

double dot(std::span<const double> first, std::span<const double> second);

/// Adds `scale` times `values` to `sum`.
void add_scaled(double scale, std::span<const double> values, std::span<double> sum);

}  // namespace echocancel::dsp
