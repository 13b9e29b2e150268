#pragma once

#include <cstdarg>
#include <stdexcept>
#include <string>

#include "common/handles.hpp"

namespace echocancel::tool {

/// Takes over a string from GLib.
inline std::string owned_text(gchar* text) {
  const gst::Handle<gchar, g_free> owner(text);
  return text != nullptr ? text : "";
}

/// As printf() would.
G_GNUC_PRINTF(1, 2) inline std::string printed(const char* format, ...) {
  va_list arguments;
  va_start(arguments, format);
  gchar* text = g_strdup_vprintf(format, arguments);
  va_end(arguments);
  return owned_text(text);
}

/// Such as "1 channel" and "2 channels".
inline std::string counted(std::ptrdiff_t count, const std::string& noun) {
  return std::to_string(count) + " " + noun + (count == 1 ? "" : "s");
}

class FileError : public std::runtime_error {
 public:
  FileError(const std::string& path, const std::string& cause)
      : std::runtime_error(path + ": " + cause) {}
};

/// A command line that cannot be right, whatever the files hold.
class UsageError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

}  // namespace echocancel::tool
