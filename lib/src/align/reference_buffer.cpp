#include "align/reference_buffer.hpp"

#include <algorithm>

#include "dsp/buffers/ring.hpp"
#include "dsp/signal/conditioning.hpp"

namespace echocancel::align {

ReferenceBuffer::ReferenceBuffer(int channels, int capacity_samples)
    : capacity_(capacity_samples), rings_(channels, std::vector<dsp::Half>(capacity_samples)) {}

int ReferenceBuffer::slot(std::int64_t position) const { return dsp::slot(position, capacity_); }

void ReferenceBuffer::push(std::span<const float> interleaved) {
  const int count = static_cast<int>(interleaved.size() / channels());
  for (int channel = 0; channel < channels(); ++channel) {
    for (int done = 0, at = slot(end_); done < count; at = 0) {
      const int run = std::min(count - done, capacity_ - at);
      dsp::map_channel(&interleaved[done * channels() + channel], channels(), run,
                       &rings_[channel][at], [](float sample) { return dsp::to_half(sample); });
      done += run;
    }
  }
  end_ += count;
  begin_ = std::max(begin_, end_ - capacity_);
}

void ReferenceBuffer::seek(std::int64_t position) {
  if (position < begin_ || position - end_ >= capacity_) {
    begin_ = position;
  } else if (position > end_) {
    const int count = static_cast<int>(position - end_);
    const int at = slot(end_);
    const int before_wrap = std::min(count, capacity_ - at);
    for (int channel = 0; channel < channels(); ++channel) {
      std::fill_n(&rings_[channel][at], before_wrap, dsp::Half{});
      std::fill_n(rings_[channel].data(), count - before_wrap, dsp::Half{});
    }
    begin_ = std::max(begin_, position - capacity_);
  }
  end_ = position;
}

void ReferenceBuffer::read(int channel, std::int64_t position, int count, float* out) const {
  const std::int64_t first = std::max(position, begin_);
  const std::int64_t held = std::min(position + count, end_) - first;
  if (held < count) std::fill_n(out, count, 0.0F);
  if (held <= 0) return;
  const int at = slot(first);
  const int before_wrap = std::min(static_cast<int>(held), capacity_ - at);
  out += first - position;
  dsp::unpack(&rings_[channel][at], before_wrap, out);
  if (before_wrap == held) return;
  dsp::unpack(rings_[channel].data(), static_cast<int>(held) - before_wrap, out + before_wrap);
}

}  // namespace echocancel::align
