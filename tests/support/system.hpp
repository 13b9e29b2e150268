// What the tests need of the system. system_posix.cpp and system_windows.cpp each implement it.
#pragma once

#include <cstddef>
#include <cstdint>
#include <string>

namespace echocancel::test {

#if defined(_WIN32)
inline constexpr bool kIsWindows = true;
#else
inline constexpr bool kIsWindows = false;
#endif

inline constexpr const char* kNullDevice = kIsWindows ? "NUL" : "/dev/null";
/// Nothing can be written to it.
inline constexpr const char* kFailingDevice = kIsWindows ? R"(\\.\pipe\echocancel)" : "/dev/full";

/// The CPU time of all threads.
double process_us();

/// All that is allocated and not yet freed.
std::size_t heap_bytes();

/// A pipe that is open, and that nobody reads.
class UnreadPipe {
 public:
  /// It is named after `free_path`.
  explicit UnreadPipe(const std::string& free_path);
  UnreadPipe(const UnreadPipe&) = delete;
  UnreadPipe& operator=(const UnreadPipe&) = delete;
  ~UnreadPipe();

  [[nodiscard]] const std::string& path() const { return path_; }

 private:
  std::string path_;
  std::intptr_t handle_;
};

}  // namespace echocancel::test
