#include <malloc.h>
#include <windows.h>

#include <stdexcept>

#include "support/system.hpp"

namespace echocancel::test {

// std::clock() is the wall's clock here.
double process_us() {
  FILETIME created, ended, kernel, user;
  GetProcessTimes(GetCurrentProcess(), &created, &ended, &kernel, &user);
  const auto to_us = [](FILETIME time) {
    return (0x1p32 * time.dwHighDateTime + time.dwLowDateTime) / 10;
  };
  return to_us(kernel) + to_us(user);
}

std::size_t heap_bytes() {
  const auto heap = reinterpret_cast<HANDLE>(_get_heap_handle());
  std::size_t bytes = 0;
  HeapLock(heap);
  for (PROCESS_HEAP_ENTRY entry{}; HeapWalk(heap, &entry);) {
    if ((entry.wFlags & PROCESS_HEAP_ENTRY_BUSY) != 0) bytes += entry.cbData;
  }
  HeapUnlock(heap);
  return bytes;
}

UnreadPipe::UnreadPipe(const std::string& free_path)
    : path_(R"(\\.\pipe\)" + std::to_string(std::hash<std::string>()(free_path))) {
  constexpr DWORD kBufferBytes = 1 << 16;
  const HANDLE pipe = CreateNamedPipeA(path_.c_str(), PIPE_ACCESS_INBOUND,
                                       PIPE_REJECT_REMOTE_CLIENTS, 1, 0, kBufferBytes, 0, nullptr);
  if (pipe == INVALID_HANDLE_VALUE) throw std::runtime_error("no pipe");
  handle_ = reinterpret_cast<std::intptr_t>(pipe);
}

UnreadPipe::~UnreadPipe() { CloseHandle(reinterpret_cast<HANDLE>(handle_)); }

}  // namespace echocancel::test
