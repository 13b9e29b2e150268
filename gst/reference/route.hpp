// What lies up and down the pipeline from a reference. These walk the graph, so hold no lock.
#pragma once

#include <gst/gst.h>

#include <vector>

#include "session/timing.hpp"

namespace echocancel::gst {

using session::Route;

/// For what leaves a source pad.
Route route_after(GstPad* source_pad);
/// Whether that goes into a sound device.
bool plays_into_loudspeaker(GstPad* source_pad);
/// The elements that it passes, only to be compared.
std::vector<const void*> elements_after(GstPad* source_pad);
/// For what reaches a sink pad: where the other branches go.
Route route_beside(GstPad* sink_pad);
/// Whether the stream branches on its way to a sink pad, as at a tee.
bool shares_its_source(GstPad* sink_pad);

}  // namespace echocancel::gst
