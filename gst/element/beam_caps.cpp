// Caps pass between `mic` and `src` unchanged, except that a beamformer makes one channel of any.
#include "common/audio_format.hpp"
#include "element/pads.hpp"
#include "element/state.hpp"

namespace echocancel::gst {
namespace {

CapsPtr in_common(GstCaps* preferred, GstCaps* other) {
  return CapsPtr(gst_caps_intersect_full(preferred, other, GST_CAPS_INTERSECT_FIRST));
}

}  // namespace

bool answer_beam_caps(GstAggregator* aggregator, GstPad* pad, GstQuery* query) {
  ElementState& state = state_of(aggregator);
  const bool is_mic = pad == state.mic_pad;
  const bool accepts = query->type == GST_QUERY_ACCEPT_CAPS && is_mic;
  if ((query->type != GST_QUERY_CAPS && !accepts) ||
      state.settings.config().separation != Separation::kBeamformer) {
    return false;
  }
  GstPad* other = is_mic ? aggregator->srcpad : state.mic_pad;
  const CapsPtr supported = supported_caps();
  GstCaps* asked = nullptr;
  if (accepts) {
    gst_query_parse_accept_caps(query, &asked);
    gst_query_set_accept_caps_result(
        query, gst_caps_is_subset(asked, supported.get()) &&
                   gst_pad_peer_query_accept_caps(other, with_channels_up_to(1, asked).get()));
    return true;
  }
  const CapsPtr wanted = with_channels_up_to(is_mic ? 1 : kMaxChannels, supported.get());
  const CapsPtr offered(gst_pad_peer_query_caps(other, nullptr));
  CapsPtr caps =
      with_channels_up_to(is_mic ? kMaxChannels : 1, in_common(offered.get(), wanted.get()).get());
  gst_query_parse_caps(query, &asked);
  if (asked != nullptr) caps = in_common(asked, caps.get());
  gst_query_set_caps_result(query, caps.get());
  return true;
}

}  // namespace echocancel::gst
