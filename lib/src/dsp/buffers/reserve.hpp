#pragma once

#include <cstddef>
#include <span>
#include <vector>

namespace echocancel::dsp {

inline constexpr std::size_t kCacheLineBytes = 64;

/// Zeroed memory that costs only addresses until it is written, for stages that are seldom needed.
/// It has to outlive all that was built in it.
class Reserve {
 public:
  Reserve() = default;
  Reserve(const Reserve&) = delete;
  Reserve& operator=(const Reserve&) = delete;
  ~Reserve();

  /// Returns `make()`, whose Floats, Rows and the like take their memory from here.
  template <class Make>
  auto build(const Make& make) {
    const Use use(this);
    return make();
  }

  /// Returns `make()`, built on the heap even within build(), for what may outlive a reserve.
  template <class Make>
  static auto build_outside(const Make& make) {
    const Use use(nullptr);
    return make();
  }

  /// That in which this thread is building, or null.
  static Reserve* in_use();

  /// Aligned to a cache line. Throws std::bad_alloc.
  void* take(std::size_t bytes);

 private:
  struct Use {
    explicit Use(Reserve* reserve);
    Use(const Use&) = delete;
    Use& operator=(const Use&) = delete;
    ~Use();

    Reserve* before;
  };

  std::vector<std::span<std::byte>> mappings_;
  std::span<std::byte> free_;
};

/// From `reserve`, or from the heap if that is null. Aligned to a cache line.
void* allocate_lines(Reserve* reserve, std::size_t bytes);
void free_lines(const Reserve* reserve, void* memory);

}  // namespace echocancel::dsp
