// Backpropagation through the network's layers, and through time. A stretch of one call stays in
// the cache here, which makes this many times quicker than tensor operations on so few channels.
#pragma once

#include <functional>
#include <map>
#include <vector>

#include "suppress/weights.hpp"

namespace echocancel::training {

using suppress::kGroups;
using suppress::Matrix;
using suppress::Shape;
using suppress::Signal;

template <int kIn, int kOut>
Matrix<kOut, kIn> transposed(const Matrix<kIn, kOut>& matrix) {
  Matrix<kOut, kIn> back;
  for (int i = 0; i < kIn * kOut; ++i) back[i % kOut * kIn + i / kOut] = matrix[i];
  return back;
}

/// Adds the gradient by a matrix, from its inputs and the gradient by its outputs.
template <int kWidth, int kIn, int kOut>
void add_products(const float* in, const float* by_out, int hops, Matrix<kIn, kOut>& sum) {
  dsp::with_vectors([=, &sum]<class V>() ECHOCANCEL_INLINE {
    constexpr int kOutputs = suppress::greatest_divisor(kOut, 4);
    constexpr int kInputs = suppress::greatest_divisor(kIn, dsp::kWidth<V> == 16 ? 6 : 3);
    for (int first_out = 0; first_out < kOut; first_out += kOutputs) {
      for (int first_in = 0; first_in < kIn; first_in += kInputs) {
        V sums[kInputs * kOutputs] = {};
        for (std::ptrdiff_t hop = 0; hop < hops; ++hop) {
          const float* x = in + (hop * kIn + first_in) * kWidth;
          const float* by = by_out + (hop * kOut + first_out) * kWidth;
#pragma GCC unroll 1
          for (int lane = 0; lane < kWidth; lane += dsp::kWidth<V>) {
#pragma GCC unroll 24
            for (int j = 0; j < kInputs * kOutputs; ++j) {
              sums[j] += dsp::load<V>(x + (j / kOutputs * kWidth + lane)) *
                         dsp::load<V>(by + (j % kOutputs * kWidth + lane));
            }
          }
        }
#pragma GCC unroll 24
        for (int j = 0; j < kInputs * kOutputs; ++j) {
          sum[(first_in + j / kOutputs) * kOut + first_out + j % kOutputs] += dsp::total(sums[j]);
        }
      }
    }
  });
}

/// A Pass that can go back. It keeps every signal. The gradient by one is needed only briefly, so
/// all take turns in a few places, which stay in the cache.
class LearningPass : public suppress::Pass {
 public:
  static constexpr int kPlaces = 5;
  static constexpr int kPlaceFloatsPerHop = suppress::Features::kPerBand * suppress::kBands;
  /// For the signals and the places.
  static constexpr int kFloatsPerHop =
      suppress::kFloatsPerHop +
      suppress::kBlocks * (2 * suppress::kChannels + 6 * suppress::kUnits) * kGroups +
      suppress::kChannels * kGroups + suppress::kBandHidden * suppress::kBands +
      kPlaces * kPlaceFloatsPerHop;

  LearningPass(dsp::Floats& memory, int hops, const suppress::Weights& weights)
      : Pass(memory.data(), hops),
        weights_(weights),
        inputs_end_(memory.data() + std::ptrdiff_t{hops} * kInputFloats) {
    for (int place = 1; place <= kPlaces; ++place) {
      free_places_.push_back(
          &memory[memory.size() - std::size_t{kPlaceFloatsPerHop} * hops * place]);
    }
  }

  /// The gradient by a signal, to be added to.
  template <int kSize>
  Signal<kSize> by(Signal<kSize> signal) {
    static_assert(kSize <= kPlaceFloatsPerHop);
    float*& place = places_[signal.values];
    if (place == nullptr) {
      place = free_places_.at(free_places_.size() - 1);
      free_places_.pop_back();
      std::fill_n(place, hops() * kSize, 0.0F);
    }
    return {place};
  }

  /// Adds the gradient by the weights to `sum`.
  void go_back(suppress::Weights& sum) {
    by_weights_ = &sum;
    for (; !steps_.empty(); steps_.pop_back()) {
      const auto& [out, step] = steps_.back();
      step();
      free_places_.push_back(places_[out]);
    }
  }

  template <Shape kShape = Shape::kPlain, int kIn, int kOut, int kWidth>
  auto apply(const suppress::Linear<kIn, kOut, kWidth>& layer, Signal<kIn * kWidth> in) {
    const auto out = Pass::apply<kShape>(layer, in);
    steps_.emplace_back(out.values, [=, this, &layer] {
      back_through<kShape>(layer.weights, in, out);
      add_hops(by(out), by_weights(layer.biases));
    });
    return out;
  }

  template <Shape kShape = Shape::kPlain, int kIn, int kOut, int kInSize, int kSize>
  auto add(const Matrix<kIn, kOut>& weights, Signal<kInSize> in, Signal<kSize> sum) {
    const auto out = take<kSize>();
    for (int hop = 0; hop < hops(); ++hop) {
      suppress::multiply<kSize / kOut, kShape>(weights, in[hop], sum[hop], out[hop]);
    }
    steps_.emplace_back(out.values, [=, this, &weights] {
      back_through<kShape>(weights, in, out);
      dsp::for_each(hops() * kSize,
                    [to = by(sum).values, from = by(out).values](int i) { to[i] += from[i]; });
    });
    return out;
  }

  template <int kChannels>
  auto apply(const suppress::Mixing<kChannels>& layer, Signal<kChannels * kGroups> in) {
    const auto out = Pass::apply(layer, in);
    steps_.emplace_back(out.values, [=, this, &layer] {
      back_through_rectifier(out);
      suppress::Mixing<kChannels> back;
      constexpr int kSquare = kGroups * kGroups;
      for (int i = 0; i < kChannels * kSquare; ++i) {
        back[i / kSquare * kSquare + i % kGroups * kGroups + i % kSquare / kGroups] = layer[i];
      }
      // Nothing else reads its input.
      const auto by_in = by(in);
      const auto by_out = by(out);
      for (int hop = 0; hop < hops(); ++hop) {
        suppress::mix_groups<Shape::kPlain>(back, by_out[hop], by_in[hop]);
        dsp::vectorised([x = in[hop], y = by_out[hop], sum = by_weights(layer).data()] {
          for (int from = 0; from < kChannels * kGroups; ++from) {
            dsp::for_lanes([=](int to) {
              sum[from * kGroups + to] += x[from] * y[from / kGroups * kGroups + to];
            });
          }
        });
      }
    });
    return out;
  }

  template <int kIn, int kUnits>
  auto apply(const suppress::Lstm<kIn, kUnits>& layer, Signal<kIn * kGroups> in,
             typename suppress::Lstm<kIn, kUnits>::State& state) {
    constexpr int kSize = kUnits * kGroups;
    const auto gates = take<4 * kSize>();
    const auto old_cells = take<kSize>();
    const auto old_output = take<kSize>();
    const auto out = take<kSize>();
    for (int hop = 0; hop < hops(); ++hop) {
      std::ranges::copy(state.cells, old_cells[hop]);
      std::ranges::copy(state.output, old_output[hop]);
      step(layer, in[hop], state, gates[hop]);
      std::ranges::copy(state.output, out[hop]);
    }
    steps_.emplace_back(out.values, [=, this, &layer] {
      const auto back = transposed(layer.from_output);
      const auto by_out = by(out);
      suppress::Vector<kSize> by_cells{};
      for (int hop = hops() - 1; hop >= 0; --hop) {
        back_through_cells<kSize>(old_cells[hop], by_out[hop], by_cells.data(), gates[hop]);
        if (hop > 0)
          suppress::multiply<kGroups>(back, gates[hop], by_out[hop - 1], by_out[hop - 1]);
      }
      add_all_products(old_output, gates, by_weights(layer.from_output));
      back_through(layer.from_input.weights, in, gates);
      add_hops(gates, by_weights(layer.from_input.biases));
    });
    return out;
  }

 private:
  static constexpr int kInputFloats =
      suppress::Features::kPerBand * suppress::kBands + suppress::Features::kWhole * kGroups;

  template <class Part>
  Part& by_weights(const Part& part) {
    const auto offset =
        reinterpret_cast<const char*>(&part) - reinterpret_cast<const char*>(&weights_);
    return *reinterpret_cast<Part*>(reinterpret_cast<char*>(by_weights_) + offset);
  }

  template <int kSize>
  void add_hops(Signal<kSize> signal, suppress::Vector<kSize>& sum) const {
    for (int hop = 0; hop < hops(); ++hop) {
      dsp::for_each(kSize, [to = sum.data(), from = signal[hop]](int i) { to[i] += from[i]; });
    }
  }

  template <int kSize>
  void back_through_rectifier(Signal<kSize> out) {
    dsp::for_each(hops() * kSize, [y = out.values, by_y = by(out).values](int i) {
      by_y[i] = y[i] > 0 ? by_y[i] : 0;
    });
  }

  template <int kIn, int kOut, int kInSize, int kOutSize>
  void add_all_products(Signal<kInSize> in, Signal<kOutSize> by_out, Matrix<kIn, kOut>& sum) const {
    constexpr int kHopsAtOnce = 50;
    for (int hop = 0; hop < hops(); hop += kHopsAtOnce) {
      add_products<kInSize / kIn>(in[hop], by_out[hop], std::min(kHopsAtOnce, hops() - hop), sum);
    }
  }

  template <Shape kShape, int kIn, int kOut, int kInSize, int kOutSize>
  void back_through(const Matrix<kIn, kOut>& weights, Signal<kInSize> in, Signal<kOutSize> out) {
    if (kShape == Shape::kRectified) back_through_rectifier(out);
    back_through(weights, in, by(out));
  }

  template <int kIn, int kOut, int kInSize, int kOutSize>
  void back_through(const Matrix<kIn, kOut>& weights, Signal<kInSize> in, Signal<kOutSize> by_out) {
    add_all_products(in, by_out, by_weights(weights));
    if (in.values < inputs_end_) return;
    const auto back = transposed(weights);
    const auto by_in = by(in);
    for (int hop = 0; hop < hops(); ++hop) {
      suppress::multiply<kInSize / kIn>(back, by_out[hop], by_in[hop], by_in[hop]);
    }
  }

  /// Takes `by_cells` a hop back, and replaces the gates by the gradient by their sums.
  template <int kSize>
  static void back_through_cells(const float* old_cells, const float* by_out, float* by_cells,
                                 float* gates) {
    dsp::for_each(kSize, [=](int i) {
      // The slope of squashed(), by its value.
      const auto slope = [](float y) { return (1 - y * y) * std::sqrt(dsp::max(1 - y * y, 0)); };
      const float input = gates[i];
      const float forget = gates[kSize + i];
      const float output = gates[2 * kSize + i];
      const float candidate = 2 * gates[3 * kSize + i] - 1;
      const float cell = suppress::squashed(forget * old_cells[i] + input * candidate);
      const float by_cell = by_cells[i] + by_out[i] * output * slope(cell);
      gates[i] = by_cell * candidate * 0.5F * slope(2 * input - 1);
      gates[kSize + i] = by_cell * old_cells[i] * 0.5F * slope(2 * forget - 1);
      gates[2 * kSize + i] = by_out[i] * cell * 0.5F * slope(2 * output - 1);
      gates[3 * kSize + i] = by_cell * input * slope(candidate);
      by_cells[i] = by_cell * forget;
    });
  }

  const suppress::Weights& weights_;
  suppress::Weights* by_weights_ = nullptr;
  /// The features need no gradient.
  const float* inputs_end_;
  /// Each goes back through the layer that made a signal.
  std::vector<std::pair<const float*, std::function<void()>>> steps_;
  std::map<const float*, float*> places_;
  std::vector<float*> free_places_;
};

}  // namespace echocancel::training
