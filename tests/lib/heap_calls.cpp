#include "heap_calls.hpp"

#include <atomic>
#include <cerrno>

#if defined(_WIN32)
#include <windows.h>

#include <span>
#endif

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

#elif defined(_WIN32)

// Every module's malloc is the C runtime's, so this redirects what that imports from the system.
namespace {

void redirect(const char* name, void* replacement) {
  auto* const runtime = reinterpret_cast<char*>(GetModuleHandleA("ucrtbase"));
  const auto* const headers = reinterpret_cast<IMAGE_NT_HEADERS*>(
      runtime + reinterpret_cast<IMAGE_DOS_HEADER*>(runtime)->e_lfanew);
  const auto [offset, bytes] = headers->OptionalHeader.DataDirectory[IMAGE_DIRECTORY_ENTRY_IAT];
  const std::span imports(reinterpret_cast<void**>(runtime + offset), bytes / sizeof(void*));
  DWORD protection = 0;
  VirtualProtect(imports.data(), bytes, PAGE_EXECUTE_READWRITE, &protection);
  auto* const original =
      reinterpret_cast<void*>(GetProcAddress(GetModuleHandleA("kernel32"), name));
  for (void*& import : imports) {
    if (import == original) import = replacement;
  }
}

void* counted_allocate(HANDLE heap, DWORD flags, SIZE_T size) {
  count_allocation();
  return HeapAlloc(heap, flags, size);
}

void* counted_reallocate(HANDLE heap, DWORD flags, void* memory, SIZE_T size) {
  count_allocation();
  return HeapReAlloc(heap, flags, memory, size);
}

BOOL counted_free(HANDLE heap, DWORD flags, void* memory) {
  if (memory != nullptr) ++call_count;
  return HeapFree(heap, flags, memory);
}

[[gnu::constructor]] void redirect_heap() {
  redirect("HeapAlloc", reinterpret_cast<void*>(counted_allocate));
  redirect("HeapReAlloc", reinterpret_cast<void*>(counted_reallocate));
  redirect("HeapFree", reinterpret_cast<void*>(counted_free));
}

}  // namespace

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
