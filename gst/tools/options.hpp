#pragma once

#include <optional>
#include <string>
#include <vector>

#include "echocancel/batch.hpp"
#include "echocancel/config.hpp"

namespace echocancel::tool {

/// Some channels of a file.
struct Source {
  enum class Default { kAll, kAllButLast, kLast };

  std::string path;
  /// From 0. If there are none, `otherwise` says which.
  std::vector<int> channels{};
  Default otherwise = Default::kAll;
};

struct Options {
  Source mic;
  Source reference;
  std::string out_path;
  /// Empty for none.
  std::string report_path;
  /// Both lack the rate and the channels. `batch` has 0 taps unless they were given.
  Config config;
  std::optional<BatchConfig> batch;
  int stats_interval_ms = 0;
  bool quiet = false;
};

/// Throws UsageError. For --help and --version it prints, and ends the process.
Options parse_options(int argc, char** argv);

}  // namespace echocancel::tool
