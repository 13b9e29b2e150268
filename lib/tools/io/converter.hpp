#pragma once

#include <cstdint>
#include <vector>

#include "tools/io/ffmpeg.hpp"

namespace echocancel::tool {

using ConverterOwner = Owner<SwrContext, swr_free>;

/// Leaves each channel in its place. `ratio` is the output's rate over the input's.
inline ConverterOwner make_converter(int channels, AVSampleFormat from, AVSampleFormat to,
                                     AVRational ratio = {1, 1}) {
  AVChannelLayout layout{};
  layout.nb_channels = channels;
  SwrContext* made = nullptr;
  swr_alloc_set_opts2(&made, &layout, to, ratio.num, &layout, from, ratio.den, 0, nullptr);
  ConverterOwner converter(allocated(made));
  av_opt_set_int(made, "filter_size", 64, 0);
  if (swr_init(made) < 0) throw std::bad_alloc();
  return converter;
}

/// Resamples interleaved floats piece by piece, with no shift in time.
class RateChanger {
 public:
  RateChanger(int channels, double ratio) : channels_(channels) {
    if (ratio == 1) return;
    converter_ =
        make_converter(channels, AV_SAMPLE_FMT_FLT, AV_SAMPLE_FMT_FLT, av_d2q(ratio, 1 << 20));
  }

  /// Replaces `values` by as much output as is ready.
  void process(std::vector<float>& values) {
    if (converter_ && !values.empty()) {
      const int samples = static_cast<int>(values.size()) / channels_;
      const int room = swr_get_out_samples(converter_.get(), samples);
      std::vector<float> output(std::size_t{1} * room * channels_);
      const auto* from = reinterpret_cast<const std::uint8_t*>(values.data());
      auto* to = reinterpret_cast<std::uint8_t*>(output.data());
      const int made = swr_convert(converter_.get(), &to, room, &from, samples);
      if (made < 0) throw std::bad_alloc();
      output.resize(std::size_t{1} * made * channels_);
      values.swap(output);
    }
    given_values_ += std::ssize(values);
  }

  /// What is still missing of an output of `total_samples`.
  std::vector<float> finish(std::int64_t total_samples) {
    const std::size_t missing =
        std::max<std::int64_t>(total_samples * channels_ - given_values_, 0);
    std::vector<float> rest;
    while (rest.size() < missing) {
      std::vector<float> silence(std::size_t{1024} * channels_);
      process(silence);
      rest.insert(rest.end(), silence.begin(), silence.end());
    }
    rest.resize(missing);
    given_values_ = total_samples * channels_;
    return rest;
  }

 private:
  int channels_;
  ConverterOwner converter_;
  std::int64_t given_values_ = 0;
};

}  // namespace echocancel::tool
