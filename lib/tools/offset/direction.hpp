#pragma once

#include "tools/io/reader.hpp"
#include "tools/offset/search.hpp"

namespace echocancel::tool {

/// Whether it is the reference that holds an echo of the microphone. Once recorders may start
/// apart, the order in time does not tell that. A room does, since it rings after a sound and never
/// before it. The readers are at their starts, and have one rate.
bool echo_runs_backwards(Reader& mic, Reader& reference, const Offsets& offsets);

}  // namespace echocancel::tool
