#pragma once

#include <string>
#include <vector>

#include "tools/io/output_file.hpp"
#include "tools/options.hpp"
#include "tools/report/timeline.hpp"

namespace echocancel::tool {

/// One page that needs no other file.
void write_report(const OutputFile& file, const Options& options, const Timeline& timeline,
                  const std::vector<std::string>& findings);

}  // namespace echocancel::tool
