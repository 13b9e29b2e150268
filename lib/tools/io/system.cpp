#include "tools/io/system.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <array>
#include <atomic>
#include <csignal>
#include <cstdlib>

namespace echocancel::tool {
namespace {

std::array<std::string, 2> unfinished_paths;
std::atomic<int> unfinished_count = 0;

Stream stream_of(int descriptor, const char* mode) {
  std::FILE* stream = descriptor >= 0 ? fdopen(descriptor, mode) : nullptr;
  return stream != nullptr ? Stream(stream, [](std::FILE* open) { std::fclose(open); }) : nullptr;
}

struct stat status_of(std::FILE* stream) {
  struct stat status {};
  fstat(fileno(stream), &status);
  return status;
}

void end_interrupted(int /*signal*/) {
  for (int i = 0; i < unfinished_count; ++i) unlink(unfinished_paths[i].c_str());
  constexpr std::string_view kWords = "echocancel: interrupted, and nothing was written\n";
  [[maybe_unused]] const ssize_t written = write(STDERR_FILENO, kWords.data(), kWords.size());
  _exit(EXIT_FAILURE);
}

}  // namespace

Stream open_stream(const std::string& path, bool for_writing) {
  return stream_of(path == "-" ? dup(for_writing ? STDOUT_FILENO : STDIN_FILENO)
                               : open(path.c_str(), for_writing ? O_WRONLY : O_RDONLY),
                   for_writing ? "wb" : "rb");
}

Stream create_stream(const std::filesystem::path& path, std::filesystem::perms allowed) {
  return stream_of(
      open(path.c_str(), O_RDWR | O_CREAT | O_EXCL, 0666 & static_cast<mode_t>(allowed)), "w+b");
}

Stream temporary_stream(const std::filesystem::path& folder) {
  std::string path = folder / "echocancel-XXXXXX";
  Stream stream = stream_of(mkstemp(path.data()), "w+b");
  if (stream) unlink(path.c_str());
  return stream;
}

bool seek(std::FILE* stream, std::int64_t offset) { return fseeko(stream, offset, SEEK_SET) == 0; }

bool sync(std::FILE* stream) { return std::fflush(stream) == 0 && fsync(fileno(stream)) == 0; }

bool is_terminal(std::FILE* stream) { return isatty(fileno(stream)) != 0; }

bool is_standard_output(std::FILE* stream) {
  const struct stat own = status_of(stream);
  const struct stat standard = status_of(stdout);
  return own.st_dev == standard.st_dev && own.st_ino == standard.st_ino && !S_ISCHR(own.st_mode);
}

std::int64_t size_of(std::FILE* stream) { return status_of(stream).st_size; }

void catch_interruptions() {
  for (const int number : {SIGINT, SIGTERM, SIGHUP}) {
    // As under nohup, what was being ignored stays so.
    if (std::signal(number, end_interrupted) == SIG_IGN) std::signal(number, SIG_IGN);
  }
  // Writing then fails with an error, which is reported.
  for (const int number : {SIGPIPE, SIGXFSZ}) std::signal(number, SIG_IGN);
}

void remove_if_interrupted(const std::filesystem::path& path) {
  unfinished_paths.at(unfinished_count) = path;
  ++unfinished_count;
}

}  // namespace echocancel::tool
