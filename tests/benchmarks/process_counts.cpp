// These replace functions of glibc and GLib in the whole process, and pass each call on.

#include "process_counts.hpp"

#include <dlfcn.h>
#include <glib.h>
#include <pthread.h>
#include <sys/resource.h>

#include <atomic>

#include "lib/heap_calls.hpp"

namespace {

std::atomic<long> locks = 0;
std::atomic<long> copied_bytes = 0;

template <auto& Function>
auto original(const char* name) {
  static const auto function = reinterpret_cast<decltype(&Function)>(dlsym(RTLD_NEXT, name));
  return function;
}

}  // namespace

extern "C" {
void* memcpy(void* dest, const void* src, std::size_t n) noexcept {
  copied_bytes += static_cast<long>(n);
  return original<memcpy>("memcpy")(dest, src, n);
}

void* memmove(void* dest, const void* src, std::size_t n) noexcept {
  copied_bytes += static_cast<long>(n);
  return original<memmove>("memmove")(dest, src, n);
}

int pthread_mutex_lock(pthread_mutex_t* mutex) noexcept {
  ++locks;
  return original<pthread_mutex_lock>("pthread_mutex_lock")(mutex);
}

void g_mutex_lock(GMutex* mutex) {
  ++locks;
  original<g_mutex_lock>("g_mutex_lock")(mutex);
}
}

echocancel::test::ProcessCounts echocancel::test::process_counts() {
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  return {usage.ru_nvcsw, locks, copied_bytes, process_allocations()};
}
