// Between the C API's structs and the library's own.
#pragma once

#include "duplex/duplex.hpp"
#include "echocancel/echocancel.h"

namespace echocancel {

echocancel_config c_defaults();

/// `given` may be of an earlier or a later release. Throws ConfigError.
Config from_c(const echocancel_config& given);
int reference_rate_hz_of(const echocancel_config& given);

echocancel_stats stats_in_c(const duplex::Duplex& duplex);

}  // namespace echocancel
