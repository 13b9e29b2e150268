// The kinds of layer in the network. The trainer runs this same code, and adds its gradient.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <numbers>
#include <utility>

#include "dsp/arithmetic/vector.hpp"

namespace echocancel::suppress {

/// Neighbouring bands form so many groups, and a channel has one value for each.
inline constexpr int kGroups = dsp::kLanes;

template <int kSize>
struct alignas(64) Vector : std::array<float, kSize> {};

/// Input by input. All bands or groups share it.
template <int kIn, int kOut>
struct Matrix : Vector<kIn * kOut> {};

/// For rows of `kWidth` bands or groups, which differ only in their biases.
template <int kIn, int kOut, int kWidth = kGroups>
struct Linear {
  Matrix<kIn, kOut> weights;
  Vector<kOut * kWidth> biases;
};

/// For each channel, how much each group passes to each.
template <int kChannels>
struct Mixing : Vector<kChannels * kGroups * kGroups> {};

/// A long short-term memory in each group. Its gates are the input, forget, output and candidate.
template <int kIn, int kUnits>
struct Lstm {
  struct State {
    Vector<kUnits * kGroups> output{};
    Vector<kUnits * kGroups> cells{};
  };

  Linear<kIn, 4 * kUnits> from_input;
  Matrix<kUnits, 4 * kUnits> from_output;
};

/// So many values in each hop, row by row.
template <int kSize>
struct Signal {
  float* operator[](int hop) const { return values + std::ptrdiff_t{hop} * kSize; }

  float* values;
};

enum class Shape : std::uint8_t { kPlain, kRectified, kGated };

/// These have the shapes of tanh and of a sigmoid, at a third of the cost. A gate stays under 1, so
/// that no cell grows without bound.
inline float squashed(float x) { return x / std::sqrt(1 + x * x); }
inline float gate(float x) { return 0.5F + 0.5F * squashed(dsp::clamp(x, -30, 30)); }

inline float sigmoid(float x) {
  return 1 / (1 + dsp::fast_exp2(-std::numbers::log2e_v<float> * x));
}

constexpr int greatest_divisor(int number, int most) {
  while (number % most != 0) --most;
  return most;
}

/// out = start + weights·in, for rows of `kWidth`. `out` may be `start`.
template <int kWidth, Shape kShape = Shape::kPlain, int kIn, int kOut>
void multiply(const Matrix<kIn, kOut>& weights, const float* in, const float* start, float* out) {
  dsp::with_vectors([=, all = weights.data()]<class V>() ECHOCANCEL_INLINE {
    // Twelve sums fit the registers, and each load serves several.
    constexpr int kLanes = dsp::kWidth<V>;
    constexpr int kParts = greatest_divisor(kWidth / kLanes, 3);
    constexpr int kOutputs = greatest_divisor(kOut, 12 / kParts);
    for (int lane = 0; lane < kWidth; lane += kParts * kLanes) {
      for (int first = 0; first < kOut; first += kOutputs) {
        const auto at = [=](int j) ECHOCANCEL_INLINE {
          return (first + j / kParts) * kWidth + lane + j % kParts * kLanes;
        };
        V sums[kOutputs * kParts];
#pragma GCC unroll 12
        for (int j = 0; j < kOutputs * kParts; ++j) sums[j] = dsp::load<V>(start + at(j));
#pragma GCC unroll 2
        for (int i = 0; i < kIn; ++i) {
#pragma GCC unroll 12
          for (int j = 0; j < kOutputs * kParts; ++j) {
            sums[j] += all[i * kOut + first + j / kParts] *
                       dsp::load<V>(in + (i * kWidth + lane + j % kParts * kLanes));
          }
        }
#pragma GCC unroll 12
        for (int j = 0; j < kOutputs * kParts; ++j) {
          const V sum = kShape == Shape::kRectified ? dsp::greater(sums[j], V{}) : sums[j];
          dsp::store(out + at(j), sum);
        }
        // Here the processor takes the roots while it multiplies the next rows.
        if (kShape == Shape::kGated && lane + kParts * kLanes == kWidth) {
          dsp::for_padded(kOutputs * kWidth,
                          [rows = out + first * kWidth](int i) { rows[i] = gate(rows[i]); });
        }
      }
    }
  });
}

template <Shape kShape, int kChannels>
void mix_groups(const Mixing<kChannels>& weights, const float* in, float* out) {
  dsp::with_vectors([=, all = weights.data()]<class V>() ECHOCANCEL_INLINE {
    for (int at = 0; at < kChannels * kGroups; at += dsp::kWidth<V>) {
      const int row = at / kGroups * kGroups;
      V sums[2] = {};
#pragma GCC unroll 16
      for (int from = 0; from < kGroups; ++from) {
        sums[from % 2] += in[row + from] * dsp::load<V>(all + ((row + from) * kGroups + at - row));
      }
      const V sum = sums[0] + sums[1];
      dsp::store(out + at, kShape == Shape::kPlain ? sum : dsp::greater(sum, V{}));
    }
  });
}

/// Runs layers over some hops of one call, in memory that it is lent.
class Pass {
 public:
  Pass(float* memory, int hops) : free_(memory), hops_(hops) {}

  template <int kSize>
  Signal<kSize> take() {
    return {std::exchange(free_, free_ + std::ptrdiff_t{hops_} * kSize)};
  }

  template <Shape kShape = Shape::kPlain, int kIn, int kOut, int kWidth>
  Signal<kOut * kWidth> apply(const Linear<kIn, kOut, kWidth>& layer, Signal<kIn * kWidth> in) {
    const auto out = take<kOut * kWidth>();
    for (int hop = 0; hop < hops_; ++hop) {
      multiply<kWidth, kShape>(layer.weights, in[hop], layer.biases.data(), out[hop]);
    }
    return out;
  }

  /// Gives sum + weights·in. Nothing reads `sum` after this.
  template <Shape kShape = Shape::kPlain, int kIn, int kOut, int kInSize, int kSize>
  Signal<kSize> add(const Matrix<kIn, kOut>& weights, Signal<kInSize> in, Signal<kSize> sum) {
    static_assert(kInSize * kOut == kSize * kIn);
    for (int hop = 0; hop < hops_; ++hop) {
      multiply<kSize / kOut, kShape>(weights, in[hop], sum[hop], sum[hop]);
    }
    return sum;
  }

  template <int kChannels>
  Signal<kChannels * kGroups> apply(const Mixing<kChannels>& layer,
                                    Signal<kChannels * kGroups> in) {
    const auto out = take<kChannels * kGroups>();
    for (int hop = 0; hop < hops_; ++hop) mix_groups<Shape::kRectified>(layer, in[hop], out[hop]);
    return out;
  }

  template <int kIn, int kUnits>
  Signal<kUnits * kGroups> apply(const Lstm<kIn, kUnits>& layer, Signal<kIn * kGroups> in,
                                 typename Lstm<kIn, kUnits>::State& state) {
    const auto out = take<kUnits * kGroups>();
    Vector<4 * kUnits * kGroups> gates;
    for (int hop = 0; hop < hops_; ++hop) {
      step(layer, in[hop], state, gates.data());
      std::ranges::copy(state.output, out[hop]);
    }
    return out;
  }

  /// Moves the state on by a hop, and writes the gates.
  template <int kIn, int kUnits>
  static void step(const Lstm<kIn, kUnits>& layer, const float* in,
                   typename Lstm<kIn, kUnits>::State& state, float* gates) {
    constexpr int kSize = kUnits * kGroups;
    multiply<kGroups>(layer.from_input.weights, in, layer.from_input.biases.data(), gates);
    multiply<kGroups, Shape::kGated>(layer.from_output, state.output.data(), gates, gates);
    dsp::for_each(kSize, [=, cells = state.cells.data(), out = state.output.data()](int i) {
      cells[i] = gates[kSize + i] * cells[i] + gates[i] * (2 * gates[3 * kSize + i] - 1);
      out[i] = gates[2 * kSize + i] * squashed(cells[i]);
    });
  }

  [[nodiscard]] int hops() const { return hops_; }

 private:
  float* free_;
  int hops_;
};

}  // namespace echocancel::suppress
