// What the files of the C API share.
#pragma once

#include <string>
#include <string_view>

#include "echocancel/echocancel.h"
#include "session/callbacks.hpp"

struct echocancel_canceller {
  echocancel::session::Callbacks call;
  std::string dump_file{};
};

namespace echocancel {

/// Keeps `cause` for echocancel_last_error(), and returns `status`.
echocancel_status fail(echocancel_status status, std::string_view cause);

}  // namespace echocancel
