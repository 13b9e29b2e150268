#pragma once

#include <atomic>
#include <cstdint>
#include <span>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

#include "platform/file.hpp"
#include "session/dump_layout.hpp"

namespace echocancel::session {

/// Names the file and the cause.
class DumpError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// A WAV file of floats that is whole after each append(), so that a crash leaves one that opens.
/// Every failure is a DumpError.
class DumpFile {
 public:
  /// Makes a new file that only its owner may read: at `location`, or else at the next free name,
  /// such as call.2.wav. A pipe or a device there is written to, until `abandoned` is set.
  DumpFile(const std::string& location, const std::atomic<bool>& abandoned);

  [[nodiscard]] const std::string& path() const { return path_; }
  [[nodiscard]] const DumpLayout& layout() const { return layout_; }

  /// Whether start() could take a layout without a loss, if no reference has sounded.
  [[nodiscard]] bool can_change_to(const DumpLayout& layout) const;
  /// Keeps only the microphone of what it holds.
  void start(const DumpLayout& layout);
  /// A WAV file holds at most 4 GB.
  [[nodiscard]] bool has_room(std::span<const float> values) const;
  void append(std::span<const float> values);

 private:
  [[nodiscard]] std::string samples_in(const DumpLayout& layout) const;
  void append_bytes(std::string_view bytes);
  void write_all(std::string_view bytes);
  [[noreturn]] void fail(const std::string& cause) const;
  void check(std::error_code error) const;

  std::string path_;
  const std::atomic<bool>& abandoned_;
  bool is_stream_;
  platform::File file_;
  DumpLayout layout_;
  std::uint32_t data_bytes_ = 0;
};

}  // namespace echocancel::session
