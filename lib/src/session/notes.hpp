#pragma once

#include <array>
#include <cstdint>
#include <optional>

namespace echocancel::session {

/// A decision about times, for a log: a sentence that a count of milliseconds completes.
struct Note {
  const char* words = "";
  double ms = 0;
};

/// Keeps the first few notes that nobody has taken, in fixed memory.
class Notes {
 public:
  void add(const char* words, std::int64_t time_ns) {
    if (added_ < notes_.size()) notes_[added_++] = {words, 1e-6 * static_cast<double>(time_ns)};
  }

  std::optional<Note> take() {
    if (taken_ < added_) return notes_[taken_++];
    taken_ = added_ = 0;
    return std::nullopt;
  }

 private:
  std::array<Note, 8> notes_{};
  std::size_t added_ = 0;
  std::size_t taken_ = 0;
};

}  // namespace echocancel::session
