#pragma once

#include <unistd.h>

#include <string>
#include <string_view>
#include <utility>

namespace echocancel::tool {

/// Owns a file descriptor, or holds -1.
class Descriptor {
 public:
  explicit Descriptor(int number = -1) : number_(number) {}
  Descriptor(Descriptor&& other) noexcept : number_(std::exchange(other.number_, -1)) {}
  Descriptor& operator=(Descriptor&& other) noexcept {
    std::swap(number_, other.number_);
    return *this;
  }
  ~Descriptor() {
    if (number_ >= 0) close(number_);
  }

  [[nodiscard]] int get() const { return number_; }
  explicit operator bool() const { return number_ >= 0; }

 private:
  int number_;
};

/// A file with no name in TMPDIR, which stands in for the pipe `name`. Throws FileError.
Descriptor temporary_file(const std::string& name);

/// Returns false, with errno set, unless all was written.
bool write_all(const Descriptor& file, std::string_view bytes);

}  // namespace echocancel::tool
