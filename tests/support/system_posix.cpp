#include <fcntl.h>
#include <malloc.h>
#include <sys/stat.h>
#include <unistd.h>

#include <ctime>
#include <stdexcept>

#include "support/system.hpp"

namespace echocancel::test {

double process_us() { return 1e6 * static_cast<double>(std::clock()) / CLOCKS_PER_SEC; }

std::size_t heap_bytes() {
  const struct mallinfo2 heap = mallinfo2();
  return heap.uordblks + heap.hblkhd;
}

UnreadPipe::UnreadPipe(const std::string& free_path) : path_(free_path) {
  if (mkfifo(free_path.c_str(), S_IRUSR | S_IWUSR) != 0) throw std::runtime_error("no pipe");
  handle_ = open(free_path.c_str(), O_RDONLY | O_NONBLOCK);
}

UnreadPipe::~UnreadPipe() { close(static_cast<int>(handle_)); }

}  // namespace echocancel::test
