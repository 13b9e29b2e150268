#pragma once

#include <cstdint>

namespace echocancel::dsp {

/// Where a ring of `capacity` keeps the item at `position`, which may be negative.
constexpr int slot(std::int64_t position, int capacity) {
  const auto remainder = static_cast<int>(position % capacity);
  return remainder < 0 ? remainder + capacity : remainder;
}

}  // namespace echocancel::dsp
