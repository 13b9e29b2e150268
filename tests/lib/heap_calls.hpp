#pragma once

#include <cstddef>

namespace echocancel::test {

/// How often this thread has allocated or freed. It counts at malloc, which KissFFT and Eigen call
/// directly and operator new ends in.
std::size_t heap_calls();

/// How often all threads have allocated.
long process_allocations();

}  // namespace echocancel::test
