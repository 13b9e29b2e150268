#pragma once

#include <cstdint>
#include <span>

#include "tools/io/ffmpeg.hpp"

namespace echocancel::tool {

/// A queue of audio that changes its sample format and its rate, with no shift in time. Each
/// channel stays in its place. The floats that it takes and gives are interleaved.
class Converter {
 public:
  /// `ratio` is the output's rate over the input's.
  Converter(int channels, double ratio, int from = AV_SAMPLE_FMT_FLT, int to = AV_SAMPLE_FMT_FLT)
      : channels_(channels) {
    AVChannelLayout layout{};
    layout.nb_channels = channels;
    const AVRational rates = av_d2q(ratio, 1 << 20);
    SwrContext* made = nullptr;
    swr_alloc_set_opts2(&made, &layout, AVSampleFormat(to), rates.num, &layout,
                        AVSampleFormat(from), rates.den, 0, nullptr);
    context_.reset(allocated(made));
    av_opt_set_int(made, "filter_size", 64, 0);
    if (swr_init(made) < 0) throw std::bad_alloc();
  }

  /// Queues `given` samples, and returns how many came out into `room`.
  int convert(std::uint8_t** to, int room, std::uint8_t* const* from, int given) {
    // With no planes at all, FFmpeg would take the input for ended.
    std::uint8_t* none[AV_NUM_DATA_POINTERS]{};
    const int made = swr_convert(context_.get(), to, room,
                                 const_cast<const std::uint8_t**>(given > 0 ? from : none), given);
    if (made < 0) throw std::bad_alloc();
    return made;
  }
  int convert(std::span<float> to, std::span<float> from) {
    auto* in = reinterpret_cast<std::uint8_t*>(from.data());
    auto* out = reinterpret_cast<std::uint8_t*>(to.data());
    return convert(&out, std::ssize(to) / channels_, &in, std::ssize(from) / channels_);
  }

  /// The samples that are sure to come out with no more input. The filter has to see beyond them.
  [[nodiscard]] int ready() const { return swr_get_out_samples(context_.get(), 0) - 1024; }

 private:
  int channels_;
  Owner<SwrContext, swr_free> context_;
};

}  // namespace echocancel::tool
