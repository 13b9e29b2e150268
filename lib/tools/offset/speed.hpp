#pragma once

#include <optional>

#include "tools/offset/direction.hpp"

namespace echocancel::tool {

/// How many times as fast the reference has to be played to fit its echo, if that is beyond the
/// drift that the canceller follows. It judges by the first minutes.
std::optional<double> find_speed(const Openers& openers);

}  // namespace echocancel::tool
