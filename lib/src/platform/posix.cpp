#include <fcntl.h>
#include <poll.h>
#include <pthread.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <csignal>
#include <new>

#include "platform/file.hpp"
#include "platform/system.hpp"

namespace echocancel::platform {
namespace {

std::error_code error_if(bool failed) { return {failed ? errno : 0, std::generic_category()}; }

int descriptor(std::intptr_t handle) { return static_cast<int>(handle); }

mode_t mode_of(const std::string& path) {
  struct stat status {};
  return stat(path.c_str(), &status) == 0 ? status.st_mode : 0;
}

}  // namespace

std::span<std::byte> map_pages(std::size_t bytes) {
  void* pages = mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANON, -1, 0);
  if (pages == MAP_FAILED) throw std::bad_alloc();
  return {static_cast<std::byte*>(pages), bytes};
}

void unmap_pages(std::span<std::byte> pages) noexcept { munmap(pages.data(), pages.size()); }

int process_id() noexcept { return getpid(); }

void become_background_thread(const char* name) {
  sigset_t all;
  sigfillset(&all);
  pthread_sigmask(SIG_BLOCK, &all, nullptr);
#if defined(__APPLE__)
  pthread_setname_np(name);
#else
  pthread_setname_np(pthread_self(), name);
#endif
}

bool is_folder(const std::string& path) { return S_ISDIR(mode_of(path)); }

bool is_pipe_or_device(const std::string& path) {
  const mode_t mode = mode_of(path);
  return S_ISFIFO(mode) || S_ISCHR(mode);
}

File::~File() {
  if (handle_ != kClosed) close(descriptor(handle_));
}

std::error_code File::create(const std::string& path) {
  handle_ = open(path.c_str(), O_CLOEXEC | O_RDWR | O_CREAT | O_EXCL, S_IRUSR | S_IWUSR);
  return error_if(handle_ == kClosed);
}

std::error_code File::open_pipe_or_device(const std::string& path) {
  handle_ = open(path.c_str(), O_CLOEXEC | O_WRONLY | O_NONBLOCK);
#if defined(F_SETNOSIGPIPE)
  // Apple's systems send that signal to the whole process.
  if (handle_ != kClosed) fcntl(descriptor(handle_), F_SETNOSIGPIPE, 1);
#endif
  return error_if(handle_ == kClosed);
}

std::error_code File::append_some(std::string_view& bytes) const {
  constexpr int kPollMs = 100;
  const ssize_t written = write(descriptor(handle_), bytes.data(), bytes.size());
  if (written >= 0) {
    bytes.remove_prefix(written);
  } else if (errno == EAGAIN) {
    pollfd room{descriptor(handle_), POLLOUT, 0};
    poll(&room, 1, kPollMs);
  } else {
    return error_if(errno != EINTR);
  }
  return {};
}

std::error_code File::read(std::uint32_t offset_bytes, std::span<char> bytes) const {
  return error_if(pread(descriptor(handle_), bytes.data(), bytes.size(), offset_bytes) < 0);
}

std::error_code File::overwrite_start(std::string_view bytes) const {
  return error_if(pwrite(descriptor(handle_), bytes.data(), bytes.size(), 0) < 0);
}

std::error_code File::clear() const {
  return error_if(ftruncate(descriptor(handle_), 0) != 0 ||
                  lseek(descriptor(handle_), 0, SEEK_SET) != 0);
}

}  // namespace echocancel::platform
