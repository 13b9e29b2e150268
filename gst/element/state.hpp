// What the element's parts share.
//
// GstAggregator gives the element a thread, the microphone's queue and the latency query. Its
// handling of flushes, seeks, the end of a stream and stream ids suits a mixer, and differs between
// releases, so none of that is left to it. The element relies on three things only, which hold from
// GStreamer 1.22 to 1.29:
//  - The thread hands over the buffers, events and queries of a queue in order.
//  - It does not wait for a pad that has seen EOS, which is how it is shown `ref`.
//  - A serialized query returns once all that was queued before it has been handled.
// It has no hook on the source's thread, where a borrowed buffer has to go back and downstream's
// answer has to arrive. So `mic` has a chain function of its own, which calls the base class's.
//
// Each lock stands just above the fields that it guards, and says which locks are taken under it.
// The microphone needs none, since one thread at a time works on it. Against deadlocks:
//  - No lock of ours is held while pushing, querying or posting, which may come back here.
//  - Every wait in Meeting also ends on a flush, on deactivation of the pad, and when the element
//    turns out to be live.
//  - A function that GStreamer calls turns an exception into a message on the bus.
#pragma once

#include <gst/base/gstaggregator.h>

#include <atomic>

#include "element/queue_watch.hpp"
#include "element/reporter.hpp"
#include "element/streaming.hpp"
#include "reference/cue_reader.hpp"
#include "reference/route.hpp"

namespace echocancel::gst {

inline constexpr const char* kMicPadName = "mic";
inline constexpr const char* kReferencePadName = "ref";

/// Each member is constant or has its own lock.
struct ElementState {
  ElementState(GstAggregator* aggregator, GstPad* mic_pad)
      : mic_pad(mic_pad),
        reporter(GST_ELEMENT(aggregator), entry),
        reference_cues(GST_OBJECT(aggregator), route_beside),
        streaming(aggregator, mic_pad, settings, reporter, entry) {}

  GstPad* const mic_pad;  // The element owns it.
  Settings settings;
  CancellerEntry entry;
  Reporter reporter;
  CueReader reference_cues;  // The `ref` pad's stream lock guards it.
  QueueWatch mic_queue;      // The `mic` pad's stream lock guards it.
  Streaming streaming;
  std::atomic<guint32> last_seek_seqnum = GST_SEQNUM_INVALID;
};

ElementState& state_of(gpointer element);

/// GstAggregator's own virtual functions.
GstAggregatorClass* base_class();

}  // namespace echocancel::gst
