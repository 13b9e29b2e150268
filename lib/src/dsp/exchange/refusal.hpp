#pragma once

#include <sstream>

#include "echocancel/config.hpp"

namespace echocancel {

/// Throws a ConfigError whose message is the parts in a row.
template <class... Parts>
[[noreturn]] void refuse(const Parts&... parts) {
  std::ostringstream message;
  (message << ... << parts);
  throw ConfigError(message.str());
}

template <class Number>
void require_range(const char* field, Number value, Number low, Number high) {
  if (value >= low && value <= high) return;
  refuse(field, " is ", value, ", but must be from ", low, " to ", high);
}

template <class Enum>
void require_choice(const char* field, Enum value, Enum last) {
  require_range(field, static_cast<int>(value), 0, static_cast<int>(last));
}

}  // namespace echocancel
