#pragma once

#include <string_view>

#include "echocancel/config.hpp"

namespace echocancel::pipewire {

/// Sets one of `aec.args`, which has the name and the value of the element's property. Throws
/// ConfigError.
void set_argument(Config& config, std::string_view name, std::string_view text);

/// Reads an argument that the element lacks, which counts samples. Throws ConfigError.
int quantum_in(const char* name, std::string_view text);

}  // namespace echocancel::pipewire
