#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "tools/io/descriptor.hpp"

namespace echocancel::tool {

/// Bytes that can be read from any place, any number of times.
class InputFile {
 public:
  /// Throws a FileError if it is empty.
  InputFile(std::string name, Descriptor file);

  /// What errors call it.
  [[nodiscard]] const std::string& name() const { return name_; }
  [[nodiscard]] std::int64_t size() const { return size_; }
  /// Opens the same bytes, for a library that wants a path.
  [[nodiscard]] std::string path() const;

  /// Returns how many it read, which is fewer at the end of the file.
  std::int64_t read(std::int64_t offset, void* to, std::int64_t count) const noexcept;
  [[nodiscard]] std::string bytes(std::int64_t offset, std::int64_t count) const;

 private:
  std::string name_;
  Descriptor file_;
  std::int64_t size_;
};

/// Opens each path, and `-` for standard input. A pipe is first copied to a temporary file, since
/// the command reads its inputs more than once. Throws FileError.
std::vector<std::shared_ptr<const InputFile>> open_inputs(const std::vector<std::string>& paths);

}  // namespace echocancel::tool
