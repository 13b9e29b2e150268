#pragma once

#include <algorithm>
#include <complex>
#include <numbers>
#include <span>
#include <vector>

#include "tools/io/ffmpeg.hpp"

namespace echocancel::tool {

/// Between `size` samples and their bins. The library's own is quick only for short frames. Each
/// result lasts until the next call.
class Fft {
 public:
  using Bin = std::complex<float>;

  explicit Fft(int size)
      : size_(size),
        samples_(static_cast<float*>(allocated(av_calloc(size + 2, sizeof(float))))),
        bins_(static_cast<Bin*>(allocated(av_calloc(size / 2 + 1, sizeof(Bin))))) {}

  [[nodiscard]] int size() const { return size_; }

  /// Of `count` samples, which `sample(i)` gives, and then zeros.
  template <class Sample>
  std::span<const Bin> forward(std::ptrdiff_t count, const Sample& sample) {
    for (std::ptrdiff_t i = 0; i < count; ++i) samples_.get()[i] = sample(i);
    std::fill(samples_.get() + count, samples_.get() + size_, 0.0F);
    run(forward_, false, bins_.get(), samples_.get());
    return {bins_.get(), bins_.get() + size_ / 2 + 1};
  }

  /// Of the first `size` samples, under a Hann window. A tone of amplitude 1 gives a bin of 1/4.
  std::span<const Bin> windowed(std::span<const float> samples) {
    for (double i = std::ssize(window_); i < size_; ++i)
      window_.push_back(std::pow(std::sin(std::numbers::pi * (i + 0.5) / size_), 2) / size_);
    return forward(size_, [&](auto i) { return window_[i] * samples[i]; });
  }

  /// It is `size` times too large.
  std::span<const float> inverse(std::span<const Bin> bins) {
    std::ranges::copy(bins, bins_.get());
    run(inverse_, true, samples_.get(), bins_.get());
    return {samples_.get(), samples_.get() + size_};
  }

 private:
  struct Plan {
    Owner<AVTXContext, av_tx_uninit> context;
    av_tx_fn transform = nullptr;
  };

  void run(Plan& plan, bool is_inverse, void* to, void* from) const {
    if (!plan.context) {
      const float scale = 1;
      AVTXContext* made = nullptr;
      av_tx_init(&made, &plan.transform, AV_TX_FLOAT_RDFT, is_inverse ? 1 : 0, size_, &scale, 0);
      plan.context.reset(allocated(made));
    }
    plan.transform(plan.context.get(), to, from, is_inverse ? sizeof(Bin) : sizeof(float));
  }

  int size_;
  Owner<float, av_free> samples_;
  Owner<Bin, av_free> bins_;
  std::vector<float> window_;
  Plan forward_;
  Plan inverse_;
};

}  // namespace echocancel::tool
