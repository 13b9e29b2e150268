#pragma once

#include <algorithm>
#include <atomic>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <memory>
#include <span>
#include <type_traits>
#include <utility>
#include <vector>

namespace echocancel::session {

/// Takes items from one thread to another, and neither ever waits. An index counts the items that
/// were written before it. Released pages are used again first, so a queue with room for a minute
/// touches little more memory than it has held at once. When it is full, the oldest page goes.
template <class Item, std::int64_t kPageItems>
class PagedQueue {
  static_assert(std::is_trivially_copyable_v<Item>);

 public:
  /// It has no room until reserve(), which may ask for up to `most_items`, in under 65,535 pages.
  explicit PagedQueue(std::int64_t most_items)
      : table_(pages_for(most_items)),
        pages_(std::make_unique_for_overwrite<Page*[]>(table_.size())) {}

  /// For the writer, and allocates. Up to `ready_items` can then be held without a page fault.
  void reserve(std::int64_t items, std::int64_t ready_items) {
    if (const int added = pages_for(items) - page_count_; added > 0) {
      Page* const slab = slabs_.emplace_back(std::make_unique_for_overwrite<Page[]>(added)).get();
      for (int i = 0; i < added; ++i) pages_[page_count_ + i] = &slab[i];
      page_count_ += added;
    }
    touch_until(pages_for(ready_items));
  }

  /// For the writer. The reader sees the items after publish().
  void write(std::span<const Item> items) {
    while (!items.empty()) {
      const std::int64_t offset = written_ % kPageItems;
      if (offset == 0) entry_of(written_) = take_page();
      const auto count = std::min<std::size_t>(items.size(), kPageItems - offset);
      std::memcpy(pages_[entry_of(written_)]->bytes + offset * sizeof(Item), items.data(),
                  count * sizeof(Item));
      written_ += static_cast<std::int64_t>(count);
      items = items.subspan(count);
    }
  }
  void publish() { end_.store(written_, std::memory_order_release); }

  /// For the writer, after a block. Whether a few more such blocks could reach a fresh page, which
  /// touch_ahead() then prevents.
  bool runs_low(std::int64_t block_items) {
    const std::int64_t held = written_ - released();
    const std::int64_t margin = held / 4 + block_items;
    if (std::min(pages_for(held + margin), page_count_.load()) <= claimed_) return false;
    wanted_ = pages_for(held + 2 * margin);
    return true;
  }

  // For any thread.
  void touch_ahead() { touch_until(wanted_); }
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
      const Number page = entry_of(index);
      pinned_ = page;
      if (index >= begin_) {
        std::memcpy(items.data(), pages_[page]->bytes + offset * sizeof(Item),
                    count * sizeof(Item));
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
  using Number = std::uint16_t;
  static constexpr Number kNone = UINT16_MAX;

  struct Page {
    std::byte bytes[kPageItems * sizeof(Item)];
    /// While it is free.
    Number next;
  };

  /// The items may start and end within a page, and one more may be pinned or being touched.
  static int pages_for(std::int64_t items) {
    return static_cast<int>((items - 1) / kPageItems + 3);
  }

  std::atomic<Number>& entry_of(std::int64_t index) {
    return table_[index / kPageItems % table_.size()];
  }

  /// A fresh page among the first so many, which no other thread gets.
  Number claim(int limit) {
    for (int page = claimed_; page < std::min(limit, page_count_.load());) {
      if (claimed_.compare_exchange_weak(page, page + 1)) return static_cast<Number>(page);
    }
    return kNone;
  }

  void touch_until(int limit) {
    for (Number page = claim(limit); page != kNone; page = claim(limit)) {
      std::memset(pages_[page], 0, sizeof(Page));
      add_free(page);
    }
  }

  void add_free(Number page) {
    Number& next = pages_[page]->next = free_;
    for (Number first = next; !free_.compare_exchange_weak(first, page);) next = first;
  }

  /// Only the writer takes, so the first page cannot leave and return meanwhile.
  Number take_free() {
    Number page = free_;
    while (page != kNone && !free_.compare_exchange_weak(page, pages_[page]->next)) {
    }
    return page;
  }

  Number take_oldest() {
    const Number page = entry_of(begin_);
    begin_ += kPageItems;
    return page;
  }

  Number take_any() {
    Number page = take_free();
    if (page == kNone) page = claim(page_count_);
    return page != kNone ? page : take_oldest();
  }

  Number take_page() {
    while (begin_ + kPageItems <= released()) add_free(take_oldest());
    Number page = take_any();
    // The reader may have gone on to the next page by the time that is taken.
    while (page == pinned_) add_free(std::exchange(page, take_any()));
    return page;
  }

  std::vector<std::atomic<Number>> table_;
  std::unique_ptr<Page*[]> pages_;
  std::atomic<int> page_count_ = 0;
  /// The pages from this one on are fresh.
  std::atomic<int> claimed_ = 0;
  std::atomic<int> wanted_ = 0;
  /// The first of the pages that have been touched and hold nothing.
  std::atomic<Number> free_ = kNone;
  std::atomic<std::int64_t> begin_ = 0;
  std::atomic<std::int64_t> end_ = 0;
  std::atomic<std::int64_t> released_ = 0;
  /// The page that the reader was last in.
  std::atomic<Number> pinned_ = kNone;

  // The writer's own.
  std::vector<std::unique_ptr<Page[]>> slabs_;
  std::int64_t written_ = 0;
};

}  // namespace echocancel::session
