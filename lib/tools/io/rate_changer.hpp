#pragma once

#include <algorithm>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "session/resampler.hpp"
#include "session/timing.hpp"

namespace echocancel::tool {

/// Resamples a whole signal piece by piece, or passes it where the rates are equal.
class RateChanger {
 public:
  RateChanger(session::Shape input, int output_rate_hz)
      : input_(input), output_rate_hz_(output_rate_hz) {
    if (input.rate_hz != output_rate_hz) resampler_.emplace(input.rate_hz, output_rate_hz);
  }

  /// Replaces `values` by as much output as is ready.
  void process(std::vector<float>& values) {
    if (!resampler_) {
      given_samples_ += std::ssize(values) / input_.channels;
      return;
    }
    held_.insert(held_.end(), values.begin(), values.end());
    const std::int64_t known = first_held_ + std::ssize(held_) / input_.channels -
                               session::Resampler::reach_samples(input_.rate_hz, output_rate_hz_);
    values = finish(known * output_rate_hz_ / input_.rate_hz);
  }

  /// What is still missing of an output of `total_samples`.
  std::vector<float> finish(std::int64_t total_samples) {
    const int channels = input_.channels;
    std::vector<float> output(std::max<std::int64_t>(total_samples - given_samples_, 0) * channels);
    std::int64_t first_needed = first_held_;
    const auto read = [&](std::int64_t first, std::span<float> values) {
      first_needed = std::max(first, first_held_);
      for (std::int64_t at = (first - first_held_) * channels; float& value : values) {
        value = at >= 0 && at < std::ssize(held_) ? held_[at] : 0;
        ++at;
      }
      return true;
    };
    for (std::span<float> rest = output; resampler_ && !rest.empty();) {
      const std::size_t count =
          std::min<std::size_t>(rest.size(), session::Resampler::kMostOutputSamples * channels);
      resampler_->add(given_samples_, channels, rest.first(count), read);
      given_samples_ += static_cast<std::int64_t>(count) / channels;
      rest = rest.subspan(count);
    }
    const std::int64_t used = (first_needed - first_held_) * channels;
    first_held_ = first_needed;
    held_.erase(held_.begin(), held_.begin() + std::min(used, std::ssize(held_)));
    return output;
  }

 private:
  session::Shape input_;
  int output_rate_hz_;
  std::optional<session::Resampler> resampler_;
  std::vector<float> held_;
  std::int64_t first_held_ = 0;
  std::int64_t given_samples_ = 0;
};

}  // namespace echocancel::tool
