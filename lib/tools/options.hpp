#pragma once

#include <optional>
#include <string>
#include <vector>

#include "echocancel/batch.hpp"
#include "echocancel/config.hpp"
#include "tools/io/reader.hpp"

namespace echocancel::tool {

struct Options {
  Source mic;
  Source reference;
  /// Either may be empty.
  std::string out_path;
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
