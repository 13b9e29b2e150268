// Settings as text, with the names and the values of the element's properties.
#pragma once

#include <string_view>

#include "echocancel/config.hpp"
#include "echocancel/fields.hpp"

namespace echocancel {

/// These throw ConfigError.
double value_in(const Setting& setting, std::string_view text);
void set_argument(Config& config, std::string_view name, std::string_view text);

}  // namespace echocancel
