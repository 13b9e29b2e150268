#pragma once

#include <gst/gst.h>

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <vector>

#include "common/sample_clock.hpp"
#include "duplex/onset_guard.hpp"
#include "mic/aligned_canceller.hpp"
#include "mic/hold_back.hpp"
#include "mic/output_queue.hpp"
#include "reference/reference_input.hpp"

namespace echocancel::gst {

/// Takes what arrives on the `mic` pad through the canceller.
class MicStream {
 public:
  enum class MissingReference { kWait, kTreatAsSilence };

  /// `owner` is named in the log.
  MicStream(GstObject* owner, Settings& settings, ReferenceInput& reference, DumpWriter& dump)
      : owner_(owner), settings_(settings), reference_(reference), dump_(dump) {
    gst_segment_init(&segment_, GST_FORMAT_UNDEFINED);
  }

  /// Takes a serialized event, which comes out in its place among the buffers. A gap is
  /// started like a buffer, and has to be finished.
  void add_event(GstEvent* event);

  /// Whether a buffer has been started and not finished.
  [[nodiscard]] bool busy() const { return busy_; }
  /// Returns the buffer's running time.
  std::int64_t start_buffer(BufferPtr buffer, Pace pace);
  /// Makes finish_buffer() leave the newest audio for later if the reference is late for it, and
  /// guard the output where the reference starts again.
  /// `allowance_ns` is the `latency` property.
  void follow_live_reference(std::int64_t allowance_ns);
  /// The pipeline plays again after a pause. Guards the output if its sink still holds audio.
  void note_resume();
  /// Returns false if it stopped to wait for reference. It is then to be called again.
  bool finish_buffer(MissingReference missing);

  /// Drops the audio under way, and keeps the filter: a seek does not change the room.
  void flush();
  void reread_reference();
  /// Rereads only what has changed.
  void follow_rewritten_reference();
  void flush_dump();

  void take_output(bool split, std::vector<Output>& outputs) { output_.take(split, outputs); }
  /// The canceller's.
  [[nodiscard]] GstClockTime latency_ns() const;
  [[nodiscard]] std::int64_t hold_back_ns() const { return hold_back_.latency_ns(); }
  [[nodiscard]] Stats stats() const { return canceller_ ? canceller_->stats() : Stats{}; }
  /// The running time up to which it has processed, from the first caps on.
  [[nodiscard]] std::optional<std::int64_t> time_ns() const;
  /// The same with the audio that is held back.
  [[nodiscard]] std::optional<std::int64_t> end_ns() const;
  /// The length of the audio that has been started since the last call.
  std::int64_t take_audio_ns();

 private:
  void set_caps(const GstCaps* caps);
  void restart();
  /// Makes everything that went in ready to take.
  void drain();
  void process(std::span<float> step);
  void finish_held_audio();
  [[nodiscard]] std::int64_t waiting_samples() const;
  void start_gap(GstEvent* gap);
  void start_silence(std::int64_t samples);

  GstObject* owner_;
  Settings& settings_;
  ReferenceInput& reference_;
  DumpWriter& dump_;
  std::shared_ptr<const SampleConverter> converter_;  // Queued buffers share the one they need.
  std::unique_ptr<AlignedCanceller> canceller_;
  GstSegment segment_{};
  SampleClock clock_;
  OutputQueue output_;
  std::vector<float> arrived_;  // The newest buffer's samples.
  std::vector<float> input_;
  std::size_t values_processed_ = 0;
  std::optional<duplex::OnsetGuard> guard_;  // Only when live.
  HoldBack hold_back_;
  std::size_t values_to_hold_ = 0;  // At the end of input_.
  std::int64_t untaken_samples_ = 0;
  bool busy_ = false;
};

}  // namespace echocancel::gst
