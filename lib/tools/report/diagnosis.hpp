#pragma once

#include <string>
#include <vector>

#include "tools/inputs.hpp"
#include "tools/report/timeline.hpp"

namespace echocancel::tool {

/// One line: the delay, the drift and the ERLE.
std::string summary(const Timeline& timeline);

/// What is wrong, a few plain sentences for each thing.
std::vector<std::string> diagnose(const Timeline& timeline, const Recordings& recordings);

}  // namespace echocancel::tool
