#include "dsp/arithmetic/doubles.hpp"

#include <numeric>

#include "dsp/arithmetic/simd.hpp"

namespace echocancel::dsp {

double dot(std::span<const double> first, std::span<const double> second) {
  const int count = static_cast<int>(first.size());
  const int whole = count - count % kLanes;
  const double most =
      sum(whole, [a = first.data(), b = second.data()](int i) { return a[i] * b[i]; });
  return std::inner_product(first.begin() + whole, first.end(), second.begin() + whole, most);
}

void add_scaled(double scale, std::span<const double> values, std::span<double> sum) {
  for_each(static_cast<int>(values.size()),
           [=, in = values.data(), out = sum.data()](int i) { out[i] += scale * in[i]; });
}

}  // namespace echocancel::dsp
