#pragma once

#include <string>

#include "support/signal.hpp"

namespace echocancel::test {

/// Reads 16-bit little-endian samples, from a WAV file or one with no header. Throws
/// std::runtime_error.
Signal read_pcm16(const std::string& path);

/// Writes a 16-bit mono WAV file. Throws std::runtime_error.
void write_wav(const std::string& path, SignalView signal, int rate_hz);

}  // namespace echocancel::test
