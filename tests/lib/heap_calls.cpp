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
void* __libc_malloc(std::size_t size);
void* __libc_calloc(std::size_t nmemb, std::size_t size);
void* __libc_realloc(void* ptr, std::size_t size);
void* __libc_memalign(std::size_t alignment, std::size_t size);
void __libc_free(void* ptr);

void* malloc(std::size_t size) noexcept {
  count_allocation();
  return __libc_malloc(size);
}

void* calloc(std::size_t nmemb, std::size_t size) noexcept {
  count_allocation();
  return __libc_calloc(nmemb, size);
}

void* realloc(void* ptr, std::size_t size) noexcept {
  count_allocation();
  return __libc_realloc(ptr, size);
}

void* aligned_alloc(std::size_t alignment, std::size_t size) noexcept {
  count_allocation();
  return __libc_memalign(alignment, size);
}

int posix_memalign(void** memptr, std::size_t alignment, std::size_t size) noexcept {
  *memptr = aligned_alloc(alignment, size);
  return *memptr != nullptr ? 0 : ENOMEM;
}

void free(void* ptr) noexcept {
  if (ptr != nullptr) ++call_count;
  __libc_free(ptr);
}
}

#endif

std::size_t echocancel::test::heap_calls() { return call_count; }

long echocancel::test::process_allocations() { return allocation_count; }
