#pragma once

#include <gst/gst.h>

#include <cstddef>
#include <cstdint>
#include <functional>
#include <optional>
#include <utility>
#include <vector>

#include "element/settings.hpp"
#include "mic/output_queue.hpp"
#include "session/sample_clock.hpp"
#include "session/session.hpp"

namespace echocancel::gst {

/// Takes what arrives on the `mic` pad through the session.
class MicStream {
 public:
  /// `owner` is named in the log. Unless live, `await_reference` takes the place of the session's
  /// supply(). When that returns false, the audio is left for flush().
  MicStream(GstObject* owner, Settings& settings, session::Session& session,
            std::function<bool()> await_reference)
      : owner_(owner),
        settings_(settings),
        session_(session),
        await_reference_(std::move(await_reference)) {
    gst_segment_init(&segment_, GST_FORMAT_UNDEFINED);
  }

  /// Takes a serialized event, which comes out in its place among the buffers.
  void add_event(GstEvent* event, session::Pace pace);
  /// It fills in the arrival's counts of samples.
  void add_buffer(BufferPtr buffer, session::Session::Arrival arrival);

  /// Drops the audio under way, and keeps the filter: a seek does not change the room.
  void flush();

  void take_output(bool split, std::vector<Output>& outputs) { output_.take(split, outputs); }
  /// The canceller's, and what it holds back beyond the allowance, which the base class adds.
  [[nodiscard]] GstClockTime latency_ns() const;
  /// The length of the audio that has been added since the last call.
  std::int64_t take_audio_ns();

 private:
  /// The canceller's, or zeros.
  [[nodiscard]] session::Shape shape() const;
  [[nodiscard]] std::int64_t waiting_samples() const {
    return std::ssize(input_) / shape().channels;
  }
  void send_caps(bool for_beam);
  void follow_format_and_settings(const AudioFormat& format);
  /// Makes everything that went in ready to take.
  void drain();
  /// Cleans all that waits, but for the newest so many samples. It may wait only with Pace::kFile.
  void clean(session::Pace pace = session::Pace::kLive, std::size_t held_samples = 0);
  void add_silence(std::int64_t samples);
  void log_decisions();

  GstObject* owner_;
  Settings& settings_;
  session::Session& session_;
  std::function<bool()> await_reference_;
  std::optional<AudioFormat> format_;
  /// The microphone's last, and what has been sent in its place.
  EventPtr caps_event_;
  bool caps_are_for_beam_ = false;
  GstSegment segment_{};
  session::SampleClock clock_;
  OutputQueue output_;
  std::vector<float> input_;  // What has yet to be cleaned.
  std::int64_t untaken_ns_ = 0;
  std::int64_t allowance_ns_ = 0;
};

}  // namespace echocancel::gst
