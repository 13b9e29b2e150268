#pragma once

#include <string>
#include <vector>

#include "tools/inputs.hpp"
#include "tools/report/timeline.hpp"

namespace echocancel::tool {

/// One line: the delay, the drift and the ERLE.
std::string summary(const Timeline& timeline);

struct Finding {
  /// A name for programs, such as "clipping".
  std::string kind;
  /// A few plain sentences.
  std::string text;
};
using Findings = std::vector<Finding>;

/// What is wrong.
Findings diagnose(const Options& options, const Recordings& recordings, const Timeline& timeline);

/// `--report` may stand alone, so the word after it is easily a recording. Throws FileError.
void check_report_path(const std::string& path);

/// One page that needs no other file, or JSON if the name says so.
void write_report(const OutputFile& file, const Options& options, const Survey& survey,
                  const Timeline& timeline, const Findings& findings);

}  // namespace echocancel::tool
