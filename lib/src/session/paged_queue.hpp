#pragma once

#include <algorithm>
#include <atomic>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <memory>
#include <span>
#include <type_traits>
#include <vector>

namespace echocancel::session {

/// Takes items from one thread to another, and neither ever waits. An index counts the items that
/// were written before it. Released pages are used again first, so a queue with room for a minute
/// touches only as much memory as it has held at once. When it is full, the oldest page goes.
template <class Item, std::int64_t kPageItems>
class PagedQueue {
  static_assert(std::is_trivially_copyable_v<Item>);

 public:
  /// It has no room until reserve(), which may ask for up to `most_items`.
  explicit PagedQueue(std::int64_t most_items) : table_(pages_for(most_items)) {}

  /// For the writer, and allocates. Up to `ready_items` can then be held without a page fault.
  void reserve(std::int64_t items, std::int64_t ready_items) {
    if (const std::size_t wanted = pages_for(items); wanted > page_count_) {
      const std::size_t added = wanted - page_count_;
      free_.reserve(wanted);
      Page* const slab = slabs_.emplace_back(std::make_unique_for_overwrite<Page[]>(added)).get();
      free_.insert(free_.begin(), added, nullptr);
      for (std::size_t i = 0; i < added; ++i) free_[added - 1 - i] = &slab[i];
      page_count_ = wanted;
    }
    for (Page* page : std::span(free_).last(std::min(free_.size(), pages_for(ready_items)))) {
      if (page != pinned_) std::memset(page, 0, sizeof(Page));
    }
  }

  /// For the writer. The reader sees the items after publish().
  void write(std::span<const Item> items) {
    while (!items.empty()) {
      const std::int64_t offset = written_ % kPageItems;
      if (offset == 0) entry_of(written_) = take_page();
      const auto count = std::min<std::size_t>(items.size(), kPageItems - offset);
      std::memcpy(entry_of(written_).load()->bytes + offset * sizeof(Item), items.data(),
                  count * sizeof(Item));
      written_ += static_cast<std::int64_t>(count);
      items = items.subspan(count);
    }
  }
  void publish() { end_.store(written_, std::memory_order_release); }

  // For any thread.
  [[nodiscard]] std::int64_t begin() const { return begin_; }
  [[nodiscard]] std::int64_t end() const { return end_.load(std::memory_order_acquire); }
  [[nodiscard]] std::int64_t released() const { return released_.load(std::memory_order_acquire); }

  /// For the reader, and for items before end(). Returns false if some have gone, and leaves their
  /// places as they were.
  bool read(std::int64_t index, std::span<Item> items) {
    bool whole = true;
    while (!items.empty()) {
      const std::int64_t offset = index % kPageItems;
      const auto count = std::min<std::size_t>(items.size(), kPageItems - offset);
      // The writer moves begin_ before it looks at the pin, so one of the two sees the other.
      const Page* const page = entry_of(index);
      pinned_ = page;
      if (index >= begin_) {
        std::memcpy(items.data(), page->bytes + offset * sizeof(Item), count * sizeof(Item));
      } else {
        whole = false;
      }
      index += static_cast<std::int64_t>(count);
      items = items.subspan(count);
    }
    return whole;
  }
  void release_until(std::int64_t index) { released_.store(index, std::memory_order_release); }

 private:
  struct Page {
    std::byte bytes[kPageItems * sizeof(Item)];
  };

  /// The items may start and end within a page, and one more may be pinned.
  static std::size_t pages_for(std::int64_t items) { return (items - 1) / kPageItems + 3; }

  std::atomic<Page*>& entry_of(std::int64_t index) {
    return table_[index / kPageItems % table_.size()];
  }

  Page* take_page() {
    // Two, since the reader may be in one of them.
    while (begin_ + kPageItems <= released() || free_.size() < 2) {
      free_.push_back(entry_of(begin_));
      begin_ += kPageItems;
    }
    if (free_.back() == pinned_) std::swap(free_.back(), free_[free_.size() - 2]);
    Page* const page = free_.back();
    free_.pop_back();
    return page;
  }

  std::vector<std::atomic<Page*>> table_;
  std::atomic<std::int64_t> begin_ = 0;
  std::atomic<std::int64_t> end_ = 0;
  std::atomic<std::int64_t> released_ = 0;
  /// The page that the reader was last in.
  std::atomic<const Page*> pinned_ = nullptr;

  // The writer's own.
  std::vector<std::unique_ptr<Page[]>> slabs_;
  std::vector<Page*> free_;
  std::size_t page_count_ = 0;
  std::int64_t written_ = 0;
};

}  // namespace echocancel::session
