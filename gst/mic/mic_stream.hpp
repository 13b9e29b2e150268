#pragma once

#include <gst/gst.h>

#include <cstddef>
#include <cstdint>
#include <optional>
#include <vector>

#include "element/settings.hpp"
#include "mic/output_queue.hpp"
#include "session/sample_clock.hpp"
#include "session/session.hpp"

namespace echocancel::gst {

/// Takes what arrives on the `mic` pad through the session.
class MicStream {
 public:
  enum class MissingReference { kWait, kTreatAsSilence };

  /// `owner` is named in the log.
  MicStream(GstObject* owner, Settings& settings, session::Session& session)
      : owner_(owner), settings_(settings), session_(session) {
    gst_segment_init(&segment_, GST_FORMAT_UNDEFINED);
  }

  /// Takes a serialized event, which comes out in its place among the buffers. A gap is
  /// started like a buffer, and has to be finished.
  void add_event(GstEvent* event);

  /// Whether a buffer has been started and not finished.
  [[nodiscard]] bool busy() const { return busy_; }
  /// It fills in the arrival's counts of samples.
  void start_buffer(BufferPtr buffer, session::Session::Arrival arrival);
  /// Returns false if it stopped to wait for reference. It is then to be called again.
  bool finish_buffer(MissingReference missing);

  /// Drops the audio under way, and keeps the filter: a seek does not change the room.
  void flush();

  void take_output(bool split, std::vector<Output>& outputs) { output_.take(split, outputs); }
  /// The canceller's.
  [[nodiscard]] GstClockTime latency_ns() const;
  /// The running time up to which it has cleaned, from the first caps on.
  [[nodiscard]] std::optional<std::int64_t> time_ns() const;
  /// The length of the audio that has been started since the last call.
  std::int64_t take_audio_ns();

 private:
  /// The canceller's, or zeros.
  [[nodiscard]] session::Shape shape() const;
  [[nodiscard]] std::size_t waiting_samples() const;
  void follow_format_and_settings(const AudioFormat& format);
  /// Makes everything that went in ready to take.
  void drain();
  void finish_held_audio();
  void start_gap(GstEvent* gap);
  void start_silence(std::int64_t samples);
  void log_decisions();

  GstObject* owner_;
  Settings& settings_;
  session::Session& session_;
  std::optional<AudioFormat> format_;
  GstSegment segment_{};
  session::SampleClock clock_;
  OutputQueue output_;
  std::vector<float> input_;
  std::size_t values_cleaned_ = 0;
  std::size_t values_to_hold_ = 0;  // At the end of input_.
  std::int64_t untaken_ns_ = 0;
  bool busy_ = false;
};

}  // namespace echocancel::gst
