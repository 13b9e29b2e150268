// Each pad's part of the element's class.
#pragma once

#include <gst/base/gstaggregator.h>

#include "common/handles.hpp"

namespace echocancel::gst {

void install_mic_pad(GstAggregatorClass* aggregator_class);
GstPad* add_mic_pad(GstAggregator* aggregator);

void install_reference_pad(GstAggregatorClass* aggregator_class);
/// Null if none has been requested.
ObjectPtr<GstPad> reference_pad_of(GstAggregator* aggregator);
/// Keeps the base class from waiting for the pad. It forgets that whenever it stops.
void hide_from_base_class(GstAggregator* aggregator, GstPad* reference_pad);

void install_source_pad(GstAggregatorClass* aggregator_class);
void set_up_source_pad(GstAggregator* aggregator);

/// Answers a query about the caps of `mic` or `src` if there is a beamformer between them. Returns
/// false for any other.
bool answer_beam_caps(GstAggregator* aggregator, GstPad* pad, GstQuery* query);

}  // namespace echocancel::gst
