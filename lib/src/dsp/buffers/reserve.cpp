#include "dsp/buffers/reserve.hpp"

#include <algorithm>
#include <new>
#include <utility>

#include "dsp/buffers/working_set.hpp"
#include "platform/system.hpp"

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
  for (const std::span<std::byte> mapping : mappings_) platform::unmap_pages(mapping);
}

void* Reserve::take(std::size_t bytes) {
  bytes = (bytes + kCacheLineBytes - 1) / kCacheLineBytes * kCacheLineBytes;
  if (bytes > free_.size()) {
    mappings_.reserve(mappings_.size() + 1);
    // The heap would reuse memory, and touch it to clear it.
    free_ = mappings_.emplace_back(platform::map_pages(std::max(bytes, kLeastMappedBytes)));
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
