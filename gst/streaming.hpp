#pragma once

#include <gst/base/gstaggregator.h>

#include <mutex>

#include "handles.hpp"
#include "mic_stream.hpp"
#include "reference_input.hpp"
#include "settings.hpp"
#include "source_pad.hpp"

namespace echocancel::gst {

inline constexpr const char* kMicPadName = "mic";
inline constexpr const char* kReferencePadName = "ref";

/// One run of the element, from PAUSED until READY. It decides which pad to take from.
class Streaming {
 public:
  Streaming(GstAggregator* aggregator, GstAggregatorPad* mic_pad, Settings& settings);

  // For the aggregator's thread.
  GstFlowReturn aggregate();
  void handle_mic_event(GstEvent* event);
  void handle_reference_event(GstEvent* event);

  // For any thread.
  void flush_mic();
  void flush_reference();

 private:
  void process_mic_buffer(bool live);
  bool take_reference_buffer(GstAggregatorPad* pad);

  GstAggregator* const aggregator_;
  GstAggregatorPad* const mic_pad_;
  SourcePad source_;  // The aggregator's thread only.

  // Guards the fields below. It is taken before pad locks, and never held while pushing.
  std::mutex mutex_;
  ReferenceInput reference_;
  MicStream mic_;
};

}  // namespace echocancel::gst
