#pragma once

#include <optional>
#include <string>
#include <vector>

#include "tools/report/timeline.hpp"

// The report's parts, each as HTML that refers to nothing outside itself.

namespace echocancel::tool {

std::string spectrogram(const Timeline& timeline, Track track);

/// A line through values that span the whole recording, with gaps where there are none. The axis
/// spans at least `least_range`.
std::string chart(const std::vector<std::optional<double>>& values, double least_range,
                  const char* unit, double duration_s);

std::string player(const Timeline& timeline, Track track);

}  // namespace echocancel::tool
