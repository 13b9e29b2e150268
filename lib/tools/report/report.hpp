#pragma once

#include <string>

#include "tools/report/diagnosis.hpp"

namespace echocancel::tool {

/// `--report` may stand alone, so the word after it is easily a recording. Throws FileError.
void check_report_path(const std::string& path);

/// One page that needs no other file, or JSON if the name says so.
void write_report(const OutputFile& file, const Options& options, const Survey& survey,
                  const Timeline& timeline, const Findings& findings);

}  // namespace echocancel::tool
