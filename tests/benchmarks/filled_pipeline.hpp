// What the benchmarks of whole pipelines share.
#pragma once

#include <gst/gst.h>

#include <algorithm>
#include <cmath>
#include <cstdio>
#include <numeric>
#include <stdexcept>
#include <string>

#include "common/handles.hpp"
#include "support/call.hpp"
#include "support/system.hpp"

namespace echocancel::test {

inline double mean_of(const std::vector<double>& values) {
  return std::reduce(values.begin(), values.end()) / static_cast<double>(values.size());
}

inline void print_mean_and_range(const std::vector<double>& values) {
  std::printf("%.2f (%.2f to %.2f) | ", mean_of(values), std::ranges::min(values),
              std::ranges::max(values));
}

/// Two sources, `mic` and `far`, that already hold the whole call in 16 bits, and what takes them.
class FilledPipeline {
 public:
  FilledPipeline(const Call& call, int buffer_ms, const std::string& taker) {
    const std::string source =
        " appsrc format=time max-bytes=0 caps=audio/x-raw,format=S16LE,layout=interleaved,rate=" +
        std::to_string(call.rate_hz) + ",channels=" + std::to_string(call.mic.size()) + " name=";
    GError* error = nullptr;
    pipeline_.reset(gst_parse_launch((source + "mic" + source + "far " + taker).c_str(), &error));
    if (const gst::Handle<GError, g_error_free> owned{error}) {
      throw std::runtime_error(owned->message);
    }
    fill("mic", call.mic, call.rate_hz, buffer_ms);
    fill("far", call.reference, call.rate_hz, buffer_ms);
  }
  FilledPipeline(const FilledPipeline&) = delete;
  FilledPipeline& operator=(const FilledPipeline&) = delete;
  ~FilledPipeline() { gst_element_set_state(pipeline_.get(), GST_STATE_NULL); }

  void preroll() const {
    gst_element_set_state(pipeline_.get(), GST_STATE_PAUSED);
    gst_element_get_state(pipeline_.get(), nullptr, nullptr, GST_CLOCK_TIME_NONE);
  }
  void play() const { gst_element_set_state(pipeline_.get(), GST_STATE_PLAYING); }

  void finish() const {
    const gst::ObjectPtr<GstBus> bus(gst_element_get_bus(pipeline_.get()));
    const gst::MessagePtr message(gst_bus_timed_pop_filtered(
        bus.get(), GST_CLOCK_TIME_NONE,
        static_cast<GstMessageType>(GST_MESSAGE_EOS | GST_MESSAGE_ERROR)));
    if (message->type != GST_MESSAGE_EOS) throw std::runtime_error("the pipeline failed");
  }

 private:
  void fill(const char* name, const Channels& channels, int rate_hz, int buffer_ms) const {
    const gst::ObjectPtr<GstElement> source(gst_bin_get_by_name(GST_BIN(pipeline_.get()), name));
    std::vector<std::int16_t> pcm;
    for (const float value : interleave(channels)) {
      pcm.push_back(static_cast<std::int16_t>(32767 * std::clamp(value, -1.0F, 1.0F)));
    }
    const std::size_t values = channels.size() * rate_hz / 1000 * buffer_ms;
    GstFlowReturn flow = GST_FLOW_OK;
    for (std::size_t i = 0; (i + 1) * values <= pcm.size(); ++i) {
      GstBuffer* buffer = gst_buffer_new_memdup(&pcm[i * values], values * sizeof(pcm[0]));
      buffer->duration = buffer_ms * GST_MSECOND;
      buffer->pts = i * buffer->duration;
      g_signal_emit_by_name(source.get(), "push-buffer", gst::BufferPtr(buffer).get(), &flow);
    }
    g_signal_emit_by_name(source.get(), "end-of-stream", &flow);
  }

  gst::ObjectPtr<GstElement> pipeline_;
};

}  // namespace echocancel::test
