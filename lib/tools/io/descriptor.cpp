#include "tools/io/descriptor.hpp"

#include <glib/gstdio.h>

#include <cerrno>

#include "tools/failure.hpp"
#include "tools/progress.hpp"

namespace echocancel::tool {

Descriptor temporary_file(const std::string& name) {
  std::string path = std::string(g_get_tmp_dir()) + "/echocancel-XXXXXX";
  Descriptor file(g_mkstemp(path.data()));
  if (!file) {
    throw FileError(name, std::string("a pipe needs a temporary file in ") + g_get_tmp_dir() +
                              ": " + g_strerror(errno));
  }
  g_unlink(path.c_str());
  return file;
}

bool write_all(const Descriptor& file, std::string_view bytes) {
  while (!bytes.empty()) {
    stop_if_interrupted();
    const ssize_t written = write(file.get(), bytes.data(), bytes.size());
    if (written >= 0) {
      bytes.remove_prefix(written);
    } else if (errno != EINTR) {
      return false;
    }
  }
  return true;
}

}  // namespace echocancel::tool
