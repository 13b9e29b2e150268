// What the files of the C API share.
#pragma once

#include <string_view>

#include "duplex/duplex.hpp"
#include "echocancel/echocancel.h"

struct echocancel_canceller {
  echocancel::duplex::Duplex duplex;
};

namespace echocancel {

/// Keeps `cause` for echocancel_last_error(), and returns `status`.
echocancel_status fail(echocancel_status status, std::string_view cause);

}  // namespace echocancel
