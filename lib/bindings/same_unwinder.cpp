// Lets an exception finish its way with the unwinder that began it. The top meson.build links this
// into every target.
//
// A process may hold two unwinders: libgcc's, and the libunwind that GStreamer loads. The loader
// binds libstdc++, which throws, to the one that it finds first, and later binds us to the one that
// it finds first then. If they differ, as when Python imports NumPy before GStreamer, the first
// destructor on an exception's way hands it to the wrong one, and the process ends. No order of
// linking helps, since either may be the right one.
#include <dlfcn.h>
#include <unwind.h>

#include <atomic>

extern "C" {
_Unwind_Reason_Code __real___gxx_personality_v0(int, _Unwind_Action, _Unwind_Exception_Class,
                                                _Unwind_Exception*, _Unwind_Context*);
void __real__Unwind_Resume(_Unwind_Exception*);
}

namespace {

using Resume = void (*)(_Unwind_Exception*);

/// An address in the unwinder's code. One serves all threads, as libstdc++ works with only one.
std::atomic<void*> unwinder_address{nullptr};

/// That of the shared library which holds `address`, if it exports one.
Resume resume_beside(void* address) {
  Dl_info unwinder{};
  if (dladdr(address, &unwinder) == 0) return nullptr;
  void* const library = dlopen(unwinder.dli_fname, RTLD_LAZY | RTLD_NOLOAD);
  if (library == nullptr) return nullptr;
  void* const resume = dlsym(library, "_Unwind_Resume");
  dlclose(library);
  Dl_info owner{};
  const bool is_its_own = dladdr(resume, &owner) != 0 && owner.dli_fbase == unwinder.dli_fbase;
  return is_its_own ? reinterpret_cast<Resume>(resume) : nullptr;
}

}  // namespace

/// The unwinder calls this before it enters any of our functions.
extern "C" [[gnu::used, gnu::visibility("hidden")]] _Unwind_Reason_Code __wrap___gxx_personality_v0(
    int version, _Unwind_Action actions, _Unwind_Exception_Class kind, _Unwind_Exception* exception,
    _Unwind_Context* context) {
  unwinder_address = __builtin_return_address(0);
  return __real___gxx_personality_v0(version, actions, kind, exception, context);
}

/// Our functions call this once they have run their destructors.
extern "C" [[gnu::used, gnu::visibility("hidden")]] void __wrap__Unwind_Resume(
    _Unwind_Exception* exception) {
  const Resume resume = resume_beside(unwinder_address);
  (resume != nullptr ? resume : __real__Unwind_Resume)(exception);
}
