#include "reference/route.hpp"

#include <gst/audio/audio.h>

#include <algorithm>
#include <cstring>
#include <utility>
#include <vector>

#include "common/handles.hpp"

namespace echocancel::gst {
namespace {

using Pads = std::vector<ObjectPtr<GstPad>>;

constexpr int kMostElements = 100;  // Ends a walk through a loop.

Pads internal_links_of(GstPad* pad) {
  Pads links;
  gst_pad_forward(
      pad,
      [](GstPad* link, gpointer found) -> gboolean {
        static_cast<Pads*>(found)->emplace_back(GST_PAD(gst_object_ref(link)));
        return FALSE;
      },
      &links);
  return links;
}

/// The source pads at which other branches leave the way to a sink pad.
Pads branches_before(GstPad* sink_pad) {
  Pads branches;
  ObjectPtr<GstPad> upstream(gst_pad_get_peer(sink_pad));
  for (int walked = 0; upstream && walked < kMostElements; ++walked) {
    const Pads inputs = internal_links_of(upstream.get());
    if (inputs.empty()) break;
    for (ObjectPtr<GstPad>& output : internal_links_of(inputs[0].get())) {
      if (output != upstream) branches.push_back(std::move(output));
    }
    upstream.reset(gst_pad_get_peer(inputs[0].get()));
  }
  return branches;
}

using Elements = std::vector<ObjectPtr<GstObject>>;

Elements elements_after_any(Pads source_pads) {
  Elements elements;
  for (std::size_t i = 0; i < source_pads.size() && i < kMostElements; ++i) {
    const ObjectPtr<GstPad> peer(gst_pad_get_peer(source_pads[i].get()));
    if (!peer) continue;
    elements.emplace_back(gst_pad_get_parent(peer.get()));
    std::ranges::move(internal_links_of(peer.get()), std::back_inserter(source_pads));
  }
  return elements;
}

Elements owned_elements_after(GstPad* source_pad) {
  Pads start;
  start.emplace_back(GST_PAD(gst_object_ref(source_pad)));
  return elements_after_any(std::move(start));
}

// Its class would not do: interaudiosink's says "Audio", and pipewiresink's has not always.
bool is_loudspeaker(const ObjectPtr<GstObject>& element) {
  return element && (GST_IS_AUDIO_BASE_SINK(element.get()) ||
                     std::strcmp(G_OBJECT_TYPE_NAME(element.get()), "GstPipeWireSink") == 0);
}

Route route_through(const Elements& elements) {
  Route route = Route::kNotPlayed;
  for (const ObjectPtr<GstObject>& element : elements) {
    if (!GST_IS_BASE_SINK(element.get())) continue;
    if (gst_base_sink_get_sync(GST_BASE_SINK(element.get())) != FALSE) return Route::kPlayedOnClock;
    if (is_loudspeaker(element)) route = Route::kPlayedAtOnce;
  }
  return route;
}

}  // namespace

Route route_after(GstPad* source_pad) { return route_through(owned_elements_after(source_pad)); }

bool plays_into_loudspeaker(GstPad* source_pad) {
  return std::ranges::any_of(owned_elements_after(source_pad), is_loudspeaker);
}

std::vector<const void*> elements_after(GstPad* source_pad) {
  std::vector<const void*> elements;
  for (const auto& element : owned_elements_after(source_pad)) elements.push_back(element.get());
  return elements;
}

Route route_beside(GstPad* sink_pad) {
  return route_through(elements_after_any(branches_before(sink_pad)));
}

bool shares_its_source(GstPad* sink_pad) { return !branches_before(sink_pad).empty(); }

}  // namespace echocancel::gst
