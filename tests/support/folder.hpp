#pragma once

#include <filesystem>
#include <random>
#include <string>

namespace echocancel::test {

/// A new, empty folder, for as long as this lives.
class Folder {
 public:
  Folder() {
    do {
      path_ = std::filesystem::temp_directory_path() /
              ("echocancel-" + std::to_string(std::random_device()()));
    } while (!std::filesystem::create_directory(path_));
  }
  Folder(const Folder&) = delete;
  Folder& operator=(const Folder&) = delete;
  ~Folder() {
    std::error_code ignored;
    std::filesystem::remove_all(path_, ignored);
  }

  [[nodiscard]] std::string file(const char* name = "call.wav") const {
    return (path_ / name).generic_string();
  }

 private:
  std::filesystem::path path_;
};

}  // namespace echocancel::test
