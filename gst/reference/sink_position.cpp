#include "reference/sink_position.hpp"

#include <gst/base/gstbasetransform.h>

#include <cstdlib>
#include <utility>

namespace echocancel::gst {
namespace {

// Less than this is a resampler's rounding.
constexpr std::int64_t kLeastSkipNs = GST_MSECOND;
// A sink that skips to this far from the timestamps has started its ring buffer afresh.
constexpr std::int64_t kMostStrayNs = 400 * GST_MSECOND;

/// The next source pad on the same thread, through a bin's wall or a converter. Null at any other.
ObjectPtr<GstPad> pad_after(GstPad* sink_pad, GstObject* owner) {
  if (GST_IS_PROXY_PAD(sink_pad)) {
    return ObjectPtr<GstPad>(GST_PAD(gst_proxy_pad_get_internal(GST_PROXY_PAD(sink_pad))));
  }
  return ObjectPtr<GstPad>(GST_IS_BASE_TRANSFORM(owner)
                               ? gst_element_get_static_pad(GST_ELEMENT(owner), "src")
                               : nullptr);
}

ObjectPtr<GstObject> audio_sink_after(GstPad* source_pad) {
  const ObjectPtr<GstPad> peer(gst_pad_get_peer(source_pad));
  if (!peer) return nullptr;
  ObjectPtr<GstObject> owner(gst_pad_get_parent(peer.get()));
  if (GST_IS_AUDIO_BASE_SINK(owner.get())) return owner;
  const ObjectPtr<GstPad> next = pad_after(peer.get(), owner.get());
  return next ? audio_sink_after(next.get()) : nullptr;
}

/// Where the sink will write next, as a time in its ring buffer.
std::optional<std::int64_t> write_position_ns(GstObject* sink) {
  const auto sample = static_cast<std::int64_t>(GST_AUDIO_BASE_SINK(sink)->next_sample);
  const CapsPtr caps(gst_pad_get_current_caps(GST_BASE_SINK_PAD(sink)));
  int rate_hz = 0;
  if (caps) gst_structure_get_int(gst_caps_get_structure(caps.get(), 0), "rate", &rate_hz);
  if (sample < 0 || rate_hz <= 0) return std::nullopt;
  return session::to_ns(sample, rate_hz);
}

}  // namespace

void SinkTimeline::find_sink(GstPad* source_pad) {
  const ObjectPtr<GstObject> old = std::exchange(sink_, audio_sink_after(source_pad));
  if (old != sink_) interrupt();
}

void SinkTimeline::restamp(session::Cue& cue, std::int64_t duration_ns) {
  const std::optional<std::int64_t> position_ns = write_position_ns(sink_.get());
  // If the sink has not moved, it dropped the buffer.
  if (last_ && position_ns == last_->position_ns) return;
  if (last_ && position_ns) {
    std::int64_t skip_ns = *position_ns - duration_ns - last_->position_ns;
    if (std::abs(skip_ns) < kLeastSkipNs) skip_ns = 0;
    const std::int64_t time_ns = last_->time_ns + skip_ns;
    if (skip_ns == 0 || std::abs(cue.stamp.time_ns.value_or(time_ns) - time_ns) < kMostStrayNs) {
      cue.stamp = {time_ns, skip_ns != 0};
      cue.replaces = cue.replaces || skip_ns < 0;
    } else {
      cue.stamp.exact = cue.replaces = true;
    }
  }
  last_.reset();
  if (position_ns && cue.stamp.time_ns) {
    last_ = End{*position_ns, *cue.stamp.time_ns + duration_ns};
  }
}

}  // namespace echocancel::gst
