#pragma once

#include <chrono>
#include <cstddef>
#include <span>
#include <vector>

namespace echocancel::dsp {

/// The buffers that a stage uses in every frame. After a sleep, or a server's other calls, they
/// have left the caches. The stage would then wait for each in turn, which takes several times as
/// long as reading them all at once.
///
/// From its construction until close(), it gathers the Floats, Rows and the like that this thread
/// builds, unless a newer one is open. The stage has to keep those buffers for as long as it lives.
class WorkingSet {
 public:
  /// Leaves out buffers of more than `most_bytes`. Larger ones would only evict each other.
  explicit WorkingSet(std::size_t most_bytes = std::size_t{64} * 1024);
  WorkingSet(const WorkingSet&) = delete;
  WorkingSet& operator=(const WorkingSet&) = delete;
  ~WorkingSet() { close(); }

  void close();

  /// Returns `make()`, whose buffers belong to no set.
  template <class Make>
  static auto leave_out(const Make& make) {
    const WorkingSet none(0);
    return make();
  }

  /// Reads the buffers and `stage` itself, unless they were used a moment ago. Returns if it did.
  template <class Stage>
  bool fetch(const Stage& stage) {
    if (!has_gone_cold()) return false;
    read_ahead(&stage, sizeof(stage));
    for (const auto& buffer : buffers_) read_ahead(buffer.data(), buffer.size());
    return true;
  }

  static void read_ahead(const void* buffer, std::size_t bytes);

  [[nodiscard]] std::size_t bytes() const;

  // For the allocator. Only the first may throw.
  static void make_room();
  static void note(const void* buffer, std::size_t bytes);
  static void forget(const void* buffer);

 private:
  bool has_gone_cold();

  std::size_t most_bytes_;
  WorkingSet* outer_;
  std::vector<std::span<const std::byte>> buffers_;
  std::chrono::steady_clock::time_point last_used_;
};

}  // namespace echocancel::dsp
