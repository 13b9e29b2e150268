#include "dsp/buffers/working_set.hpp"

#include <algorithm>
#include <utility>

#include "dsp/buffers/reserve.hpp"

namespace echocancel::dsp {
namespace {

/// Fewer calls than take this long fit the last cache together.
constexpr std::chrono::microseconds kStaysCached(500);

thread_local WorkingSet* open_set = nullptr;

}  // namespace

WorkingSet::WorkingSet(std::size_t most_bytes)
    : most_bytes_(most_bytes), outer_(std::exchange(open_set, this)) {}

void WorkingSet::close() {
  if (open_set != this) return;
  open_set = outer_;
  // Memory comes twice as fast in the order of its addresses.
  std::ranges::sort(buffers_, {}, [](const auto& buffer) { return buffer.data(); });
}

void WorkingSet::make_room() {
  constexpr std::size_t kStep = 16;
  if (open_set != nullptr)
    open_set->buffers_.reserve((open_set->buffers_.size() / kStep + 1) * kStep);
}

void WorkingSet::note(const void* buffer, std::size_t bytes) {
  if (open_set == nullptr || bytes > open_set->most_bytes_) return;
  open_set->buffers_.emplace_back(static_cast<const std::byte*>(buffer), bytes);
}

void WorkingSet::forget(const void* buffer) {
  for (WorkingSet* set = open_set; set != nullptr; set = set->outer_) {
    std::erase_if(set->buffers_, [=](const auto& each) { return each.data() == buffer; });
  }
}

std::size_t WorkingSet::bytes() const {
  std::size_t total = 0;
  for (const auto& buffer : buffers_) total += buffer.size();
  return total;
}

bool WorkingSet::has_gone_cold() {
  const auto now = std::chrono::steady_clock::now();
  return now - std::exchange(last_used_, now) > kStaysCached;
}

/// With true loads, since a processor drops prefetches when many are under way.
void WorkingSet::read_ahead(const void* buffer, std::size_t bytes) {
  const auto* lines = static_cast<const volatile unsigned char*>(buffer);
#pragma GCC unroll 4
  for (std::size_t at = 0; at < bytes; at += kCacheLineBytes) {
    [[maybe_unused]] const unsigned char read = lines[at];
  }
}

}  // namespace echocancel::dsp
