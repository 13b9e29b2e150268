#pragma once

#include <atomic>
#include <cstdint>
#include <optional>

#include "session/audio_view.hpp"
#include "session/paged_queue.hpp"
#include "session/timing.hpp"

namespace echocancel::session {

/// How far playback may run ahead, as a speech synthesiser's burst does.
inline constexpr int kMaxLeadSeconds = 60;

/// What a front end knows of a block of playback. With the defaults, the block is played after the
/// one before, or at once if that has run out.
struct Cue {
  Stamp stamp{};
  /// The stamps say only how far the blocks are apart.
  bool spaced = false;
  /// It takes the place of what was given ahead, as a new stream does.
  bool replaces = false;
  Route route = Route::kPlayedAtOnce;
  std::optional<Moment> moment{};
};

/// The store of one source's playback, as it was given. One thread at a time writes, the capture's
/// thread reads, and neither ever waits.
class Store {
 public:
  /// Says what the values from `index` on are. Blocks with no cue of their own may follow it.
  struct Mark {
    enum class Kind : std::uint8_t { kAudio, kGap, kPause, kResume };

    Kind kind = Kind::kAudio;
    bool paused = false;
    Shape shape{};
    std::int64_t index = 0;
    std::int64_t samples = 0;
    /// By the session's clock.
    std::int64_t arrival_ns = 0;
    Cue cue{};
  };

  /// What the writer has done so far.
  struct State {
    /// The count of marks at the last discard(), and the writer's time then.
    std::int64_t discarded_marks = 0;
    std::optional<std::int64_t> discarded_at_ns{};
    std::int64_t end_index = 0;
    std::int64_t end_mark = 0;

    bool operator==(const State&) const = default;
  };

  /// No shape that it is given has more values in a second than `largest`.
  explicit Store(Shape largest);

  // For the writer.
  /// Allocates, unless it has had as large a shape.
  void make_room_for(Shape shape);
  /// It has room for it.
  void set_shape(Shape shape) { shape_ = shape; }
  [[nodiscard]] Shape shape() const { return shape_; }
  /// Whether so much more can be written without the oldest being lost.
  [[nodiscard]] bool has_room(std::size_t samples) const;
  void write(const AudioView& audio, std::size_t samples, const Cue& cue, std::int64_t now_ns);
  /// After a block of so many samples. Whether it is time for touch_ahead().
  bool runs_low(std::size_t samples);
  /// Nothing is played until this time.
  void write_gap(std::int64_t end_ns);
  /// While it is paused, what was given ahead waits.
  void set_paused(bool paused, const Moment& moment);

  /// For any thread. Gives up what has not been played, and frees its room at once.
  void discard(std::optional<std::int64_t> now_ns = std::nullopt);

  /// For any thread. Takes the page faults that the writer is about to meet.
  void touch_ahead();

  /// For any thread. It grows as the reader goes on.
  [[nodiscard]] std::int64_t released_index() const { return values_.released(); }

  // For the reader.
  [[nodiscard]] State look() const;
  [[nodiscard]] std::int64_t oldest_mark() const { return marks_.begin(); }
  /// Nothing if it has been lost.
  std::optional<Mark> read_mark(std::int64_t number);
  /// Leaves as they are the values that have been lost.
  void read(std::int64_t index, std::span<float> values) { values_.read(index, values); }
  void release_marks_until(std::int64_t number) { marks_.release_until(number); }
  void release_until(std::int64_t index) { values_.release_until(index); }

 private:
  void add(Mark mark);

  PagedQueue<float, 4096> values_;
  PagedQueue<Mark, 32> marks_;
  std::atomic<std::int64_t> discarded_marks_ = 0;
  std::atomic<std::int64_t> discarded_index_ = 0;
  std::atomic<std::int64_t> discarded_at_ns_ = -kForeverNs;

  // The writer's own.
  Shape shape_;
  Mark last_{.kind = Mark::Kind::kGap};
  bool paused_ = false;
};

}  // namespace echocancel::session
