#pragma once

#include <gst/gst.h>

#include <mutex>
#include <vector>

#include "common/handles.hpp"

namespace echocancel::tool {

/// Knows a pipeline's threads. A demuxer that finds nothing that it can use may stop with neither
/// an end nor an error, and then only they show that nothing more will come.
class GstTasks {
 public:
  /// Before the pipeline starts. This has to outlive the pipeline.
  void watch(GstElement* pipeline);

  /// Whether no thread is at work, and none is left that could wake one.
  bool all_idle();

 private:
  static GstBusSyncReply note_task(GstBus* bus, GstMessage* message, gpointer self);

  std::mutex mutex_;
  std::vector<gst::ObjectPtr<GstObject>> owners_;
  std::vector<gst::ObjectPtr<GstTask>> tasks_;
};

}  // namespace echocancel::tool
