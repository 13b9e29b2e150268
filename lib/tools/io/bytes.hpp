// Numbers in a file's header.
#pragma once

#include <algorithm>
#include <cstdint>
#include <string>
#include <string_view>

namespace echocancel::tool {

/// A 64-bit size from here up stands for one that was not known.
inline constexpr std::uint64_t kUnknownSize = std::uint64_t{1} << 62U;

inline std::uint64_t big_endian(std::string_view bytes) {
  std::uint64_t value = 0;
  for (const char byte : bytes) value = value << 8U | static_cast<unsigned char>(byte);
  return value;
}

inline std::uint64_t little_endian(std::string bytes) {
  std::ranges::reverse(bytes);
  return big_endian(bytes);
}

}  // namespace echocancel::tool
