// The command's inputs and outputs as bytes. All of it throws FileError. They are few, so
// their descriptors stay open until the command ends.
#pragma once

#include <cstdint>
#include <filesystem>
#include <string>
#include <vector>

namespace echocancel::tool {

/// Bytes that can be read from any place, any number of times.
struct InputFile {
  /// What errors call it.
  std::string name;
  int descriptor = -1;
  std::int64_t size = 0;

  /// Fewer at the end of the file.
  [[nodiscard]] std::string bytes(std::int64_t offset, std::int64_t count) const;
  /// The same into `to`. Returns how many.
  std::int64_t read(std::int64_t offset, std::int64_t count, void* to) const;
};

/// Opens each path, and `-` for standard input. A pipe is first copied to a temporary file, since
/// the command reads its inputs more than once.
std::vector<InputFile> open_inputs(const std::vector<std::string>& paths);

/// Such as ".wav", in lower case.
std::string ending_of(const std::string& path);

/// From now on Ctrl-C and its like remove the unfinished outputs, and end the command.
void catch_interruptions();

bool errors_go_to_terminal();

/// Sets errno if it fails.
bool write_all(int descriptor, std::string_view bytes);

/// Is written elsewhere, and reaches its place only once it is whole.
class OutputFile {
 public:
  /// `-` is standard output. Refuses a path that leads to any of `others`, and is as private
  /// as the most private of them.
  OutputFile(const std::string& path, std::vector<std::string> others);
  OutputFile(const OutputFile&) = delete;
  OutputFile& operator=(const OutputFile&) = delete;
  ~OutputFile();

  /// What errors call it.
  [[nodiscard]] const std::string& name() const { return name_; }
  [[nodiscard]] int descriptor() const { return file_; }
  /// As lseek().
  [[nodiscard]] std::int64_t seek(std::int64_t offset, int whence) const;
  [[nodiscard]] bool is_standard_output() const;

  void write(std::string_view bytes) const;
  /// Brings to light what could still go wrong, such as a full disk.
  void flush() const;
  void commit() const;

  [[noreturn]] void refuse(const std::string& cause) const;

 private:
  void open_beside(std::filesystem::perms allowed);

  std::string name_;
  std::filesystem::path target_;
  /// The file beside the target. Empty for a pipe or a device, which is `pipe_`.
  std::filesystem::path partial_;
  int file_ = -1;
  int pipe_ = -1;
};

}  // namespace echocancel::tool
