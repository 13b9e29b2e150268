#pragma once

#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

#include "tools/io/descriptor.hpp"

namespace echocancel::tool {

/// Is written elsewhere, and reaches its place only once it is whole. It throws FileError.
class OutputFile {
 public:
  /// `-` is standard output. Refuses a path that leads to any of `others`, and is as private
  /// as the most private of them.
  OutputFile(const std::string& path, const std::vector<std::string>& others);
  OutputFile(const OutputFile&) = delete;
  OutputFile& operator=(const OutputFile&) = delete;
  ~OutputFile();

  /// What errors call it.
  [[nodiscard]] const std::string& name() const { return name_; }
  /// Of a file that can be sought in.
  [[nodiscard]] int descriptor() const { return file_.get(); }
  [[nodiscard]] bool is_standard_output() const;

  void write(std::string_view bytes) const;
  /// Brings to light what could still go wrong, such as a full disk.
  void flush() const;
  void commit();

  [[noreturn]] void refuse(const std::string& cause) const;

 private:
  void open_beside(const std::filesystem::file_status& existing, std::filesystem::perms allowed);
  void copy_to_stream() const;

  std::string name_;
  std::filesystem::path target_;
  /// The file beside the target. Empty for a pipe or a device, which is `stream_`.
  std::string partial_;
  Descriptor file_;
  Descriptor stream_;
};

}  // namespace echocancel::tool
