// Between the C API's structs and the library's own.
#pragma once

#include "echocancel/echocancel.h"
#include "session/callbacks.hpp"

namespace echocancel {

echocancel_config c_defaults();

/// Throws ConfigError.
Config from_c(const echocancel_config& c);
session::Callbacks::Options options_of(const echocancel_config& c);

echocancel_stats stats_in_c(const Canceller& canceller);

}  // namespace echocancel
