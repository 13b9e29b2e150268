#include "tools/io/files.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <array>
#include <atomic>
#include <cerrno>
#include <csignal>
#include <future>
#include <random>

#include "tools/failure.hpp"

namespace echocancel::tool {

namespace fs = std::filesystem;

namespace {

/// The audio and the report.
std::array<std::string, 2> unfinished_paths;
std::atomic<int> unfinished_count = 0;

void end_interrupted(int /*signal*/) {
  for (int i = 0; i < unfinished_count; ++i) unlink(unfinished_paths[i].c_str());
  write_all(STDERR_FILENO, "echocancel: interrupted, and nothing was written\n");
  _exit(EXIT_FAILURE);
}

std::string last_error() { return std::generic_category().message(errno); }

/// A private file that has no name.
int stand_in_for_pipe(const std::string& name) {
  std::error_code error;
  std::string path = fs::temp_directory_path(error) / "echocancel-XXXXXX";
  const int file = error ? -1 : mkstemp(path.data());
  if (file >= 0 && unlink(path.c_str()) == 0) return file;
  throw FileError(
      name, "a pipe needs a temporary file in TMPDIR: " + (error ? error.message() : last_error()));
}

bool copy_rest(int from, int to) {
  std::string block(1 << 16, '\0');
  while (const ssize_t count = read(from, block.data(), block.size())) {
    if (count < 0 || !write_all(to, std::string_view(block).substr(0, count))) return false;
  }
  return true;
}

InputFile open_input(const std::string& path, const std::string& name, bool is_pipe) {
  const int opened = path == "-" ? STDIN_FILENO : open(path.c_str(), O_RDONLY);
  if (opened < 0) throw FileError(name, last_error());
  const int file = is_pipe ? stand_in_for_pipe(name) : opened;
  if (is_pipe && !copy_rest(opened, file)) {
    throw FileError(name, "cannot be copied to TMPDIR: " + last_error());
  }
  const std::int64_t size = lseek(file, 0, SEEK_END);
  if (size <= 0) throw FileError(name, "the file is empty");
  return {name, file, size};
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

void catch_interruptions() {
  for (const int number : {SIGINT, SIGTERM, SIGHUP}) {
    // As under nohup, what was being ignored stays so.
    if (std::signal(number, end_interrupted) == SIG_IGN) std::signal(number, SIG_IGN);
  }
  // Writing then fails with an error, which is reported.
  for (const int number : {SIGPIPE, SIGXFSZ}) std::signal(number, SIG_IGN);
}

bool write_all(int descriptor, std::string_view bytes) {
  for (ssize_t count = 0; !bytes.empty(); bytes.remove_prefix(count)) {
    count = write(descriptor, bytes.data(), bytes.size());
    if (count < 0) return false;
  }
  return true;
}

std::string InputFile::bytes(std::int64_t offset, std::int64_t count) const {
  std::string text(count, '\0');
  text.resize(read(offset, count, text.data()));
  return text;
}

std::int64_t InputFile::read(std::int64_t offset, std::int64_t count, void* to) const {
  return std::max<ssize_t>(pread(descriptor, to, count, offset), 0);
}

std::int64_t OutputFile::seek(std::int64_t offset, int whence) const {
  return lseek(file_, offset, whence);
}

bool errors_go_to_terminal() { return isatty(STDERR_FILENO) != 0; }

std::vector<InputFile> open_inputs(const std::vector<std::string>& paths) {
  std::vector<std::future<InputFile>> openings;
  for (const std::string& path : paths) {
    const std::string name = path == "-" ? "standard input" : path;
    std::error_code error;
    const fs::file_status status = fs::status(path == "-" ? "/dev/stdin" : path, error);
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
  target_ = path == "-" ? "/dev/stdout" : resolved(path);
  for (std::string& other : others) {
    if (other == "-") other = "/dev/stdin";
    if (fs::equivalent(target_, other, error) || (!target_.empty() && resolved(other) == target_)) {
      throw FileError(name_, "writing it would overwrite " + other);
    }
  }
  if (path != "-" && (!fs::exists(path, error) || fs::is_regular_file(path, error))) {
    open_beside(permissions_of_work_from(others));
    return;
  }
  pipe_ = path == "-" ? STDOUT_FILENO : open(path.c_str(), O_WRONLY);
  if (pipe_ < 0) refuse(last_error());
  if (isatty(pipe_) != 0) refuse("it is a terminal");
  file_ = stand_in_for_pipe(name_);
}

void OutputFile::open_beside(fs::perms allowed) {
  std::error_code ignored;
  const fs::file_status existing = fs::status(target_, ignored);
  if (exists(existing)) {
    if (access(target_.c_str(), W_OK) != 0) refuse(last_error());
    allowed &= existing.permissions();
  }
  const fs::path path = target_.parent_path() / printed(".echocancel-%08x", std::random_device()());
  unfinished_paths.at(unfinished_count) = path;
  ++unfinished_count;
  file_ = open(path.c_str(), O_RDWR | O_CREAT | O_EXCL, 0666 & static_cast<mode_t>(allowed));
  if (file_ < 0) refuse(last_error());
  partial_ = path;
  if (exists(existing)) fs::permissions(partial_, allowed, ignored);
}

OutputFile::~OutputFile() { unlink(partial_.c_str()); }

bool OutputFile::is_standard_output() const {
  struct stat own {};
  struct stat standard {};
  return fstat(pipe_, &own) == 0 && fstat(STDOUT_FILENO, &standard) == 0 &&
         own.st_dev == standard.st_dev && own.st_ino == standard.st_ino && !S_ISCHR(own.st_mode);
}

void OutputFile::refuse(const std::string& cause) const {
  throw FileError(name_, "cannot be written: " + cause);
}

void OutputFile::write(std::string_view bytes) const {
  if (!write_all(file_, bytes)) refuse(last_error());
}

void OutputFile::flush() const {
  if (pipe_ < 0 && fsync(file_) != 0) refuse(last_error());
}

void OutputFile::commit() const {
  const bool has_arrived = pipe_ >= 0 ? lseek(file_, 0, SEEK_SET) == 0 && copy_rest(file_, pipe_)
                                      : rename(partial_.c_str(), target_.c_str()) == 0;
  if (!has_arrived) refuse(last_error());
}

}  // namespace echocancel::tool
