#include "dsp/buffers/reserve.hpp"

#include <sys/mman.h>

#include <algorithm>
#include <new>
#include <utility>

#include "dsp/buffers/working_set.hpp"

namespace echocancel::dsp {
namespace {

constexpr std::size_t kPageBytes = 4096;
constexpr std::size_t kLeastMappedBytes = 256 * kPageBytes;

thread_local Reserve* reserve_in_use = nullptr;

}  // namespace

Reserve::Use::Use(Reserve* reserve) : before(std::exchange(reserve_in_use, reserve)) {}
Reserve::Use::~Use() { reserve_in_use = before; }
Reserve* Reserve::in_use() { return reserve_in_use; }

Reserve::~Reserve() {
  for (const std::span<std::byte> mapping : mappings_) munmap(mapping.data(), mapping.size());
}

void* Reserve::take(std::size_t bytes) {
  bytes = (bytes + kCacheLineBytes - 1) / kCacheLineBytes * kCacheLineBytes;
  if (bytes > free_.size()) {
    mappings_.reserve(mappings_.size() + 1);
    // The heap would reuse memory, and touch it to clear it.
    const std::size_t size = std::max(bytes, kLeastMappedBytes);
    void* memory = mmap(nullptr, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (memory == MAP_FAILED) throw std::bad_alloc();
    free_ = mappings_.emplace_back(static_cast<std::byte*>(memory), size);
  }
  // Small blocks are often filled as they are built, so they share the pages at one end.
  if (bytes < kPageBytes) {
    free_ = free_.first(free_.size() - bytes);
    return free_.data() + free_.size();
  }
  void* taken = free_.data();
  free_ = free_.subspan(bytes);
  return taken;
}

void* allocate_lines(Reserve* reserve, std::size_t bytes) {
  WorkingSet::make_room();
  void* memory = reserve != nullptr ? reserve->take(bytes)
                                    : ::operator new (bytes, std::align_val_t{kCacheLineBytes});
  WorkingSet::note(memory, bytes);
  return memory;
}

void free_lines(const Reserve* reserve, void* memory) {
  WorkingSet::forget(memory);
  if (reserve == nullptr) ::operator delete (memory, std::align_val_t{kCacheLineBytes});
}

}  // namespace echocancel::dsp
