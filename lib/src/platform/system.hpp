#pragma once

#include <cstddef>
#include <span>

// What the standard library lacks. posix.cpp and windows.cpp each implement this folder's headers.

namespace echocancel::platform {

/// Zeroed pages, which take no memory until they are written. Throws std::bad_alloc.
std::span<std::byte> map_pages(std::size_t bytes);
void unmap_pages(std::span<std::byte> pages) noexcept;

/// Tells the child of a fork from its parent.
int process_id() noexcept;

/// Names the calling thread, in at most 15 letters, and leaves signals to the program's own
/// threads. A closed pipe or a limit on file sizes then fails its write, and does not end the
/// process.
void become_background_thread(const char* name);

}  // namespace echocancel::platform
