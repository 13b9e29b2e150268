// GLib locks with futexes, which ThreadSanitizer cannot see, so every buffer that GStreamer hands
// to another thread would look like a race. These stand in for GLib's functions and announce the
// locks.
#include <dlfcn.h>
#include <glib.h>
#include <sanitizer/tsan_interface.h>

namespace {

template <typename... Arguments>
void call_glib(const char* name, Arguments... arguments) {
  reinterpret_cast<void (*)(Arguments...)>(dlsym(RTLD_NEXT, name))(arguments...);
}

}  // namespace

void g_mutex_lock(GMutex* mutex) {
  call_glib("g_mutex_lock", mutex);
  __tsan_acquire(mutex);
}

void g_mutex_unlock(GMutex* mutex) {
  __tsan_release(mutex);
  call_glib("g_mutex_unlock", mutex);
}

void g_cond_wait(GCond* condition, GMutex* mutex) {
  __tsan_release(mutex);
  call_glib("g_cond_wait", condition, mutex);
  __tsan_acquire(mutex);
}
