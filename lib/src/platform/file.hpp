#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <system_error>

// Paths are UTF-8 on Windows, and the system's own bytes elsewhere. Errors are those of std::errc.

namespace echocancel::platform {

bool is_folder(const std::string& path);
bool is_pipe_or_device(const std::string& path);

/// A file that is written without a buffer, and that no child process inherits.
class File {
 public:
  File() = default;
  File(const File&) = delete;
  File& operator=(const File&) = delete;
  ~File();

  /// Makes a file that only its owner may read. Whatever has that name gives errc::file_exists.
  std::error_code create(const std::string& path);
  std::error_code open_pipe_or_device(const std::string& path);

  /// Takes from `bytes` what it has written. A full pipe may take nothing, after a short wait.
  std::error_code append_some(std::string_view& bytes) const;

  // Not for a pipe or a device.
  std::error_code read(std::uint32_t offset_bytes, std::span<char> bytes) const;
  std::error_code overwrite_start(std::string_view bytes) const;
  std::error_code clear() const;

 private:
  static constexpr std::intptr_t kClosed = -1;
  std::intptr_t handle_ = kClosed;
};

}  // namespace echocancel::platform
