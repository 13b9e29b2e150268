#pragma once

#include <functional>

#include "tools/inputs.hpp"
#include "tools/piece.hpp"

namespace echocancel::tool {

/// Throws a ConfigError if the options do not suit the inputs. Returns the output's channels.
int check_settings(const Options& options, const Inputs& inputs);

/// Cleans the whole microphone, and hands it on in order.
void clean(const Options& options, const Recordings& recordings,
           const std::function<void(const Piece&)>& take);

}  // namespace echocancel::tool
