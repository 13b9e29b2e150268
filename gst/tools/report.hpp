#pragma once

#include <string>
#include <vector>

#include "options.hpp"
#include "output_file.hpp"
#include "timeline.hpp"

namespace echocancel::tool {

/// One page that needs no other file.
void write_report(const OutputFile& file, const Options& options, const Timeline& timeline,
                  const std::vector<std::string>& findings);

}  // namespace echocancel::tool
