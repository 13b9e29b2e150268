#pragma once

#include <gst/gst.h>

#include <optional>
#include <string>

namespace echocancel::tool {

/// Puts a decoding pipeline's failure in a user's words. GStreamer's own tell little.
class GstErrors {
 public:
  /// Empties the bus, and returns the cause if the pipeline has failed.
  std::optional<std::string> take_cause(GstElement* pipeline);
  /// For a pipeline that has stopped without saying why.
  [[nodiscard]] std::string likely_cause() const;

 private:
  void note_missing_plugin(const GstStructure* message);

  std::optional<std::string> missing_plugin_;
};

}  // namespace echocancel::tool
