#include "tools/io/input_file.hpp"

#include <fcntl.h>
#include <poll.h>
#include <sys/stat.h>

#include <algorithm>
#include <cerrno>

#include "tools/failure.hpp"
#include "tools/progress.hpp"

namespace echocancel::tool {
namespace {

struct Opened {
  std::string name;
  Descriptor file{};
  /// Until it has ended, what `file` is being filled from.
  Descriptor pipe{};
};

Opened open_input(const std::string& path) {
  const bool standard = path == "-";
  Opened opened{standard ? "standard input" : path};
  // A named pipe would else wait here for its writer, who may be waiting at the other pipe.
  Descriptor file(standard ? dup(STDIN_FILENO)
                           : open(path.c_str(), O_RDONLY | O_NONBLOCK | O_CLOEXEC));
  struct stat status {};
  if (!file || fstat(file.get(), &status) != 0) throw FileError(opened.name, g_strerror(errno));
  if (S_ISDIR(status.st_mode)) throw FileError(opened.name, "is a folder, not an audio file");
  if (S_ISREG(status.st_mode)) {
    opened.file = std::move(file);
  } else if (S_ISFIFO(status.st_mode) || S_ISSOCK(status.st_mode)) {
    opened.file = temporary_file(opened.name);
    opened.pipe = std::move(file);
  } else {
    throw FileError(opened.name, "is a terminal or a device, not a file or a pipe");
  }
  return opened;
}

void copy_some(Opened& input) {
  std::string block(1 << 16, '\0');
  const ssize_t count = read(input.pipe.get(), block.data(), block.size());
  if (count == 0) input.pipe = Descriptor();
  if (count < 0 && errno != EAGAIN && errno != EINTR)
    throw FileError(input.name, g_strerror(errno));
  if (count > 0 && !write_all(input.file, std::string_view(block).substr(0, count))) {
    throw FileError(input.name, std::string("cannot be copied to ") + g_get_tmp_dir() + ": " +
                                    g_strerror(errno));
  }
}

/// All at once, since one program may be writing them in turn.
void copy_pipes(std::vector<Opened>& inputs) {
  constexpr int kInterruptionCheckMs = 100;
  while (std::ranges::any_of(inputs, [](const Opened& input) { return bool{input.pipe}; })) {
    stop_if_interrupted();
    std::vector<pollfd> waits(inputs.size());
    std::ranges::transform(inputs, waits.begin(), [](const Opened& input) {
      return pollfd{input.pipe.get(), POLLIN, 0};
    });
    poll(waits.data(), waits.size(), kInterruptionCheckMs);
    for (std::size_t i = 0; i < inputs.size(); ++i) {
      if (waits[i].revents != 0) copy_some(inputs[i]);
    }
  }
}

}  // namespace

InputFile::InputFile(std::string name, Descriptor file)
    : name_(std::move(name)), file_(std::move(file)), size_(lseek(file_.get(), 0, SEEK_END)) {
  if (size_ <= 0) throw FileError(name_, "the file is empty");
}

std::string InputFile::path() const { return "/dev/fd/" + std::to_string(file_.get()); }

std::int64_t InputFile::read(std::int64_t offset, void* to, std::int64_t count) const noexcept {
  return std::max<std::int64_t>(pread(file_.get(), to, count, offset), 0);
}

std::string InputFile::bytes(std::int64_t offset, std::int64_t count) const {
  std::string text(count, '\0');
  text.resize(read(offset, text.data(), count));
  return text;
}

std::vector<std::shared_ptr<const InputFile>> open_inputs(const std::vector<std::string>& paths) {
  std::vector<Opened> opened(paths.size());
  std::ranges::transform(paths, opened.begin(), open_input);
  copy_pipes(opened);
  std::vector<std::shared_ptr<const InputFile>> files(paths.size());
  std::ranges::transform(opened, files.begin(), [](Opened& input) {
    return std::make_shared<const InputFile>(input.name, std::move(input.file));
  });
  return files;
}

}  // namespace echocancel::tool
