#include "tools/io/output_file.hpp"

#include <fcntl.h>
#include <glib/gstdio.h>
#include <sys/stat.h>

#include <cerrno>

#include "tools/failure.hpp"

namespace echocancel::tool {

namespace fs = std::filesystem;

namespace {

/// Whoever may not read a recording has no business with what is made from it.
fs::perms permissions_of_work_from(const std::vector<std::string>& paths) {
  fs::perms allowed = fs::perms::all;
  for (const std::string& path : paths) {
    std::error_code absent;
    const fs::file_status status = fs::status(path == "-" ? "/dev/stdin" : path, absent);
    const auto lacks = [&](fs::perms read) {
      return is_regular_file(status) && (status.permissions() & read) == fs::perms::none;
    };
    if (lacks(fs::perms::group_read)) allowed &= ~fs::perms::group_all;
    if (lacks(fs::perms::others_read)) allowed &= ~fs::perms::others_all;
  }
  return allowed;
}

}  // namespace

OutputFile::OutputFile(const std::string& path, const std::vector<std::string>& others)
    : name_(path == "-" ? "standard output" : path) {
  std::error_code error;
  const auto resolved = [&](const std::string& name) {
    return fs::weakly_canonical(fs::absolute(name, error), error);
  };
  if (path == "-") {
    if (isatty(STDOUT_FILENO) != 0) refuse("it is a terminal");
    stream_ = Descriptor(dup(STDOUT_FILENO));
  } else {
    target_ = resolved(path);
    for (const std::string& other : others) {
      const bool same = other == "-" ? fs::equivalent(path, "/dev/stdin", error)
                                     : fs::equivalent(path, other, error) ||
                                           (!target_.empty() && resolved(other) == target_);
      if (same) {
        throw FileError(path, "writing it would overwrite " + other);
      }
    }
    const fs::file_status existing = fs::status(path, error);
    if (!exists(existing) || is_regular_file(existing)) {
      open_beside(existing, permissions_of_work_from(others));
      return;
    }
    stream_ = Descriptor(g_open(path.c_str(), O_WRONLY | O_CLOEXEC, 0));
  }
  if (!stream_) refuse(g_strerror(errno));
  file_ = temporary_file(name_);
}

void OutputFile::open_beside(const fs::file_status& existing, fs::perms allowed) {
  std::string name = target_.parent_path() / ".echocancel-XXXXXX";
  if (!exists(existing) || g_access(name_.c_str(), W_OK) == 0) {
    file_ = Descriptor(
        g_mkstemp_full(name.data(), O_RDWR | O_CLOEXEC, 0666 & static_cast<int>(allowed)));
  }
  if (!file_) refuse(g_strerror(errno));
  partial_ = name;
  std::error_code ignored;
  if (exists(existing)) fs::permissions(partial_, existing.permissions() & allowed, ignored);
}

OutputFile::~OutputFile() {
  if (!partial_.empty()) g_unlink(partial_.c_str());
}

bool OutputFile::is_standard_output() const {
  struct stat own {};
  struct stat standard {};
  return stream_ && fstat(stream_.get(), &own) == 0 && fstat(STDOUT_FILENO, &standard) == 0 &&
         own.st_dev == standard.st_dev && own.st_ino == standard.st_ino && !S_ISCHR(own.st_mode);
}

void OutputFile::refuse(const std::string& cause) const {
  throw FileError(name_, "cannot be written: " + cause);
}

void OutputFile::write(std::string_view bytes) const {
  if (!write_all(file_, bytes)) refuse(g_strerror(errno));
}

void OutputFile::flush() const {
  if (!partial_.empty() && fsync(file_.get()) != 0) refuse(g_strerror(errno));
}

void OutputFile::copy_to_stream() const {
  std::string block(1 << 16, '\0');
  for (off_t done = 0;;) {
    const ssize_t count = pread(file_.get(), block.data(), block.size(), done);
    if (count == 0) return;
    if (count < 0 || !write_all(stream_, std::string_view(block).substr(0, count))) {
      refuse(g_strerror(errno));
    }
    done += count;
  }
}

void OutputFile::commit() {
  if (stream_) return copy_to_stream();
  if (g_rename(partial_.c_str(), target_.c_str()) != 0) refuse(g_strerror(errno));
  partial_.clear();
}

}  // namespace echocancel::tool
