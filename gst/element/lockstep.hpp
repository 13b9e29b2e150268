#pragma once

#include <gst/gst.h>

#include <cstdint>
#include <optional>

namespace echocancel::gst {

/// What a seek of the microphone has done to the reference.
enum class SeekOutcome { kUnchanged, kFollowed, kLeftBehind };

/// Says which pad has to wait for the other while the element is not live. It holds no lock and
/// does no waiting itself.
class Lockstep {
 public:
  /// Forgets all but whether there is a `ref` pad.
  void restart();
  void set_reference_requested(bool requested);

  void add_mic_event(const GstEvent* event);
  void flush_mic();
  /// The microphone is at this running time, and may be `starved` of reference.
  void follow_mic(std::int64_t time_ns, bool starved);

  void add_reference_event(GstEvent* event);
  /// So much of the reference has been stored at this running time, or else after the last.
  void follow_reference(std::optional<std::int64_t> start_ns, std::int64_t duration_ns);
  /// The reference has been told that it is unwanted, so it may stop without a word.
  void dismiss_reference();

  /// No more reference is to be waited for.
  [[nodiscard]] bool reference_ended() const { return reference_ != Reference::kFlowing; }
  /// No more reference is of any use.
  [[nodiscard]] bool reference_unwanted() const;
  [[nodiscard]] bool reference_has_room() const;
  /// It has room for many buffers, so its thread is worth waking.
  [[nodiscard]] bool reference_runs_low() const;

  void begin_seek(guint32 seqnum) { seek_ = Seek{seqnum}; }
  /// Returns false if the reference has had this seek by another way.
  bool pass_seek_to_reference();
  void end_seek(SeekOutcome outcome);
  /// Whether the segment comes from a seek that has yet to move the reference.
  [[nodiscard]] bool is_ahead_of_reference(GstEvent* mic_segment) const;

 private:
  enum class Reference { kAbsent, kFlowing, kSegmentDone, kEnded, kLeftBehind };

  struct Seek {
    guint32 seqnum = GST_SEQNUM_INVALID;
    bool at_reference = false;
    bool reference_has_new_segment = false;
  };

  [[nodiscard]] bool leads_by_less_than(std::int64_t lead_ns) const;

  Reference reference_ = Reference::kAbsent;
  /// Of the reference's last flush or segment.
  guint32 reference_seqnum_ = GST_SEQNUM_INVALID;
  std::optional<std::int64_t> reference_ns_;
  /// Until the microphone starts, the reference's own start stands in for it.
  std::optional<std::int64_t> mic_ns_;
  bool mic_starved_ = false;
  bool mic_ended_ = false;
  bool mic_may_restart_ = false;
  std::optional<Seek> seek_;
};

}  // namespace echocancel::gst
