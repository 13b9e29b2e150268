#pragma once

#include <gst/gst.h>

#include <cstddef>
#include <cstdint>
#include <list>
#include <span>
#include <variant>
#include <vector>

#include "common/audio_format.hpp"
#include "common/handles.hpp"
#include "mic/voice_activity.hpp"

namespace echocancel::gst {

using Output = std::variant<BufferPtr, EventPtr, VoiceChange>;

/// As on any pad, the sticky events do, but for those that belong to a segment.
bool outlasts_flush(const GstEvent* event);

/// Holds the microphone's buffers and events, in order, until the cleaned samples are back from the
/// canceller. Samples that belong to no buffer, such as its latency, are dropped.
class OutputQueue {
 public:
  /// The canceller gets the buffer's samples from `position` on.
  void add(BufferPtr buffer, const AudioFormat& format, std::int64_t position);
  void add(EventPtr event);

  /// Takes the cleaned form of what the canceller got from `position` on. `has_voice` holds for
  /// the last sample of it.
  void fill(std::int64_t position, std::span<const float> values, bool has_voice);

  /// Moves what is ready to the end of `outputs`. With `split`, that includes the ready part of an
  /// unfinished buffer, which joins the rest of the buffer before where it can. Voice changes come
  /// before the buffer that they fall in.
  void take(bool split, std::vector<Output>& outputs);

  /// Keeps only the events that outlast a flush.
  void flush();

 private:
  struct Entry {
    EventPtr event;  // If set, the other fields are empty.
    BufferPtr buffer;
    AudioFormat format;
    std::int64_t position = 0;
    std::size_t values = 0;
    std::vector<float> cleaned;
    std::size_t values_taken = 0;
    std::vector<VoiceChange> voice_changes;  // In what is cleaned and not taken.

    [[nodiscard]] bool finished() const { return cleaned.size() == values; }
    [[nodiscard]] GstClockTime pts_at(std::size_t value) const;
    /// Whether the rest of this buffer and the start of the next are ready, and can go as one.
    [[nodiscard]] bool goes_on_in(const Entry& next) const;
    BufferPtr take_cleaned();
    BufferPtr take_joined(Entry& next);
    /// Writes what is cleaned and not taken to `part`, from `first_sample` on.
    void write_cleaned(const MappedBuffer& part, std::size_t first_sample);
    /// Keeps the vectors' memory.
    void clear();
  };

  Entry& add_entry();

  std::list<Entry> entries_;
  /// So that a steady stream allocates nothing here.
  std::list<Entry> spare_;
  bool voice_filled_ = false;
  bool voice_taken_ = false;
};

}  // namespace echocancel::gst
