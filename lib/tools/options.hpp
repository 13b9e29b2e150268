#pragma once

#include <optional>
#include <string>
#include <vector>

#include "echocancel/batch.hpp"
#include "echocancel/config.hpp"
#include "tools/io/decoder.hpp"

namespace echocancel::tool {

/// Some channels of a file.
struct Source {
  /// The last part is the last channel, or in a dump those of the reference.
  enum class Default { kAll, kFirstPart, kLastPart };

  std::string path;
  /// From 0. If there are none, `otherwise` says which.
  std::vector<int> channels{};
  /// From 0.
  std::optional<int> track{};
  std::optional<RawFormat> raw{};
  Default otherwise = Default::kAll;
};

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
