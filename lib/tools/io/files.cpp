#include "tools/io/files.hpp"

#include <algorithm>
#include <cerrno>
#include <future>
#include <random>
#include <utility>

#include "tools/failure.hpp"

namespace echocancel::tool {

namespace fs = std::filesystem;

namespace {

std::string last_error() { return std::generic_category().message(errno); }

Stream stand_in_for_pipe(const std::string& name) {
  std::error_code error;
  Stream stream = temporary_stream(fs::temp_directory_path(error));
  if (stream && !error) return stream;
  throw FileError(
      name, "a pipe needs a temporary file in TMPDIR: " + (error ? error.message() : last_error()));
}

bool copy_rest(std::FILE* from, std::FILE* to) {
  std::vector<char> block(1 << 16);
  while (const std::size_t count = std::fread(block.data(), 1, block.size(), from)) {
    if (std::fwrite(block.data(), 1, count, to) != count) return false;
  }
  return std::ferror(from) == 0 && std::fflush(to) == 0;
}

InputFile open_input(const std::string& path, const std::string& name, bool is_pipe) {
  Stream stream = open_stream(path, false);
  if (!stream) throw FileError(name, last_error());
  if (is_pipe) {
    const Stream pipe = std::exchange(stream, stand_in_for_pipe(name));
    if (!copy_rest(pipe.get(), stream.get())) {
      throw FileError(name, "cannot be copied to TMPDIR: " + last_error());
    }
  }
  const std::int64_t size = size_of(stream.get());
  if (size == 0) throw FileError(name, "the file is empty");
  return {name, stream, size};
}

/// Whoever may not read a recording has no business with what is made from it.
fs::perms permissions_of_work_from(const std::vector<std::string>& paths) {
  fs::perms allowed = fs::perms::all;
  for (const std::string& path : paths) {
    std::error_code absent;
    const fs::file_status status = fs::status(path, absent);
    const auto lacks = [&](fs::perms read) {
      return is_regular_file(status) && (status.permissions() & read) == fs::perms::none;
    };
    if (lacks(fs::perms::group_read)) allowed &= ~fs::perms::group_all;
    if (lacks(fs::perms::others_read)) allowed &= ~fs::perms::others_all;
  }
  return allowed;
}

}  // namespace

std::string InputFile::bytes(std::int64_t offset, std::int64_t count) const {
  if (offset >= size || !seek(stream.get(), offset)) return "";
  std::string text(count, '\0');
  text.resize(std::fread(text.data(), 1, count, stream.get()));
  return text;
}

std::vector<InputFile> open_inputs(const std::vector<std::string>& paths) {
  std::vector<std::future<InputFile>> openings;
  for (const std::string& path : paths) {
    const std::string name = path == "-" ? "standard input" : path;
    std::error_code error;
    const fs::file_status status = fs::status(path == "-" ? kStandardInputPath : path, error);
    const bool is_pipe = is_fifo(status) || is_socket(status);
    if (error) throw FileError(name, error.message());
    if (is_directory(status)) throw FileError(name, "is a folder, not an audio file");
    if (!is_pipe && !is_regular_file(status)) {
      throw FileError(name, "is a terminal or a device, not a file or a pipe");
    }
    openings.push_back(std::async(std::launch::deferred, open_input, path, name, is_pipe));
  }
  // Both at once, since one program may be writing the two pipes in turn.
  auto last = std::async(std::launch::async, [&] { return openings.back().get(); });
  if (paths.size() == 1) return {last.get()};
  return {openings.front().get(), last.get()};
}

std::string ending_of(const std::string& path) {
  std::string ending = fs::path(path).extension().string();
  for (char& letter : ending) letter += letter >= 'A' && letter <= 'Z' ? 'a' - 'A' : 0;
  return ending;
}

OutputFile::OutputFile(const std::string& path, std::vector<std::string> others)
    : name_(path == "-" ? "standard output" : path) {
  std::error_code error;
  const auto resolved = [&](const std::string& name) {
    return fs::weakly_canonical(fs::absolute(name, error), error);
  };
  target_ = path == "-" ? kStandardOutputPath : resolved(path);
  for (std::string& other : others) {
    if (other == "-") other = kStandardInputPath;
    if (fs::equivalent(target_, other, error) || (!target_.empty() && resolved(other) == target_)) {
      throw FileError(name_, "writing it would overwrite " + other);
    }
  }
  if (path != "-" && (!fs::exists(path, error) || fs::is_regular_file(path, error))) {
    open_beside(permissions_of_work_from(others));
    return;
  }
  pipe_ = open_stream(path, true);
  if (!pipe_) refuse(last_error());
  if (is_terminal(pipe_.get())) refuse("it is a terminal");
  file_ = stand_in_for_pipe(name_);
}

void OutputFile::open_beside(fs::perms allowed) {
  std::error_code ignored;
  const fs::file_status existing = fs::status(target_, ignored);
  if (exists(existing)) {
    if (!open_stream(name_, true)) refuse(last_error());
    allowed &= existing.permissions();
  }
  const fs::path path = target_.parent_path() / printed(".echocancel-%08x", std::random_device()());
  remove_if_interrupted(path);
  file_ = create_stream(path, allowed);
  if (!file_) refuse(last_error());
  partial_ = path;
  if (exists(existing)) fs::permissions(partial_, allowed, ignored);
}

OutputFile::~OutputFile() {
  file_.reset();
  std::error_code absent;
  fs::remove(partial_, absent);
}

bool OutputFile::is_standard_output() const {
  return pipe_ && tool::is_standard_output(pipe_.get());
}

void OutputFile::refuse(const std::string& cause) const {
  throw FileError(name_, "cannot be written: " + cause);
}

void OutputFile::write(std::string_view bytes) const {
  if (std::fwrite(bytes.data(), 1, bytes.size(), stream()) != bytes.size()) refuse(last_error());
}

void OutputFile::flush() const {
  if (pipe_ ? std::fflush(stream()) != 0 : !sync(stream())) refuse(last_error());
}

void OutputFile::commit() {
  if (pipe_) {
    if (!seek(stream(), 0) || !copy_rest(stream(), pipe_.get())) refuse(last_error());
    return;
  }
  file_.reset();
  std::error_code error;
  fs::rename(partial_, target_, error);
  if (error) refuse(error.message());
}

}  // namespace echocancel::tool
