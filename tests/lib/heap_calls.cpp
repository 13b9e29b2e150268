#include "heap_calls.hpp"

#include <atomic>
#include <cerrno>

#if defined(__SANITIZE_ADDRESS__) || defined(__SANITIZE_THREAD__)
#define SANITIZER_OWNS_MALLOC
#elif defined(__has_feature)
#if __has_feature(address_sanitizer) || __has_feature(thread_sanitizer)
#define SANITIZER_OWNS_MALLOC
#endif
#endif

namespace {
thread_local std::size_t call_count = 0;
std::atomic<long> allocation_count = 0;

void count_allocation() {
  ++call_count;
  allocation_count.fetch_add(1, std::memory_order_relaxed);
}
}  // namespace

#ifdef SANITIZER_OWNS_MALLOC

extern "C" {
void __sanitizer_malloc_hook(const volatile void*, std::size_t) { count_allocation(); }
void __sanitizer_free_hook(const volatile void*) { ++call_count; }
}

#else

// These replace glibc's functions in the whole process, and pass each call on.
extern "C" {
void* __libc_malloc(std::size_t bytes);
void* __libc_calloc(std::size_t count, std::size_t bytes);
void* __libc_realloc(void* memory, std::size_t bytes);
void* __libc_memalign(std::size_t alignment, std::size_t bytes);
void __libc_free(void* memory);

void* malloc(std::size_t bytes) noexcept {
  count_allocation();
  return __libc_malloc(bytes);
}

void* calloc(std::size_t count, std::size_t bytes) noexcept {
  count_allocation();
  return __libc_calloc(count, bytes);
}

void* realloc(void* memory, std::size_t bytes) noexcept {
  count_allocation();
  return __libc_realloc(memory, bytes);
}

void* aligned_alloc(std::size_t alignment, std::size_t bytes) noexcept {
  count_allocation();
  return __libc_memalign(alignment, bytes);
}

int posix_memalign(void** memory, std::size_t alignment, std::size_t bytes) noexcept {
  *memory = aligned_alloc(alignment, bytes);
  return *memory != nullptr ? 0 : ENOMEM;
}

void free(void* memory) noexcept {
  if (memory != nullptr) ++call_count;
  __libc_free(memory);
}
}

#endif

std::size_t echocancel::test::heap_calls() { return call_count; }

long echocancel::test::process_allocations() { return allocation_count; }
