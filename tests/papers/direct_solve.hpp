// The slow and plain arithmetic that the library's recursions are checked against.
#pragma once

#include <complex>
#include <functional>
#include <span>
#include <vector>

#include "dsp/buffers/rows.hpp"
#include "support/random.hpp"

namespace echocancel::test {

using Complexes = std::vector<std::complex<double>>;

/// Linear equations, solved by elimination with no help from the library.
struct Equations {
  /// Starts as `diagonal` times the identity.
  Equations(std::size_t unknowns, double diagonal);

  void scale(double kept);
  /// Adds the weighted least squares of one observation, `regressor`·weights = `target`.
  void observe(const Complexes& regressor, std::complex<double> target, double weight);
  [[nodiscard]] Complexes solve() const;

  std::vector<Complexes> matrix;
  Complexes right;
};

/// The norm of the difference, over that of `expected`.
double relative_error(const Complexes& got, const Complexes& expected);

inline Complexes complexes(std::span<const double> values) {
  return {values.begin(), values.end()};
}

/// One bin of each row.
Complexes in_bin(std::span<const dsp::ConstSpectrum> rows, int bin);
std::vector<dsp::ConstSpectrum> rows_of(const dsp::Spectra& spectra);
void fill_gaussian(dsp::Spectra& spectra, Random& random);

/// Turns a frame's error powers into the inverse of each bin's weight.
using Weigh = std::function<void(const float* error_power, float* variance, int bins)>;

/// Runs the library's recursion in bins on random frames, weighed by `weigh`. Returns its relative
/// error against a direct solve in one bin, where `expected_variance` weighs the frames instead.
double error_of_recursion_in_bins(
    const Weigh& weigh,
    const std::function<double(const dsp::Floats& error_power, int bin)>& expected_variance);

}  // namespace echocancel::test
