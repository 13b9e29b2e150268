#pragma once

#include <cstdint>

#include "script.hpp"

namespace echocancel::test {

/// A playing pipeline of its own, in which a probe feeds a sink that never waits.
class Speaker {
 public:
  enum class Sink {
    kNone,     ///< It plays nothing, as after a monitor source.
    kOnClock,  ///< It counts as playing one latency after each buffer's time.
    kRing,     ///< It is an audio sink, which puts each buffer right after the last.
  };

  struct Options {
    const char* name = "speaker";
    Sink sink = Sink::kOnClock;
    /// Null for a test clock of its own.
    GstClock* clock = nullptr;
    GstClockTime base_time_ns = 0;
    GstClockTime latency_ns = 0;
  };

  explicit Speaker(const Options& options);
  Speaker(const Speaker&) = delete;
  Speaker& operator=(const Speaker&) = delete;
  ~Speaker();

  [[nodiscard]] GstElement* pipeline() const { return pipeline_.get(); }
  [[nodiscard]] GstPad* pad() const { return pad_.get(); }

  /// Sends what has been added to the script, and fails unless it is taken.
  void send();
  /// Moves its own clock on.
  void let_pass(GstClockTime duration_ns) const;
  /// Makes a kRing sink move its next buffer, as it does to follow a clock.
  void skip(std::int64_t samples) const;

  Script script;

 private:
  gst::ObjectPtr<GstClock> clock_;
  gst::ObjectPtr<GstElement> pipeline_;
  GstElement* sink_;
  gst::ObjectPtr<GstPad> pad_;
};

}  // namespace echocancel::test
