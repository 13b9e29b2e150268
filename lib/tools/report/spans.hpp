#pragma once

#include <algorithm>
#include <cmath>
#include <string>
#include <vector>

#include "tools/failure.hpp"

namespace echocancel::tool {

/// Such as 1:05.2.
inline std::string clock_time(double time_s) {
  const long long tenths = std::llround(10 * std::max(time_s, 0.0));
  return printed("%lld:%04.1f", tenths / 600, static_cast<double>(tenths % 600) / 10);
}

/// When something happens in a recording, with short breaks left out.
class Spans {
 public:
  void add(double start_s, double end_s) {
    constexpr double kLongestBreakS = 2;
    if (spans_.empty() || start_s - spans_.back().end_s > kLongestBreakS) {
      spans_.push_back({start_s, end_s, 0});
    }
    spans_.back().end_s = end_s;
    spans_.back().filled_s += end_s - start_s;
  }

  /// The first few in which it happens for `least_s` in all, or nothing if there are none.
  [[nodiscard]] std::string text(double least_s) const {
    constexpr int kMostNamed = 3;
    std::string text;
    int count = 0;
    for (const Span& span : spans_) {
      if (span.filled_s < least_s || ++count > kMostNamed) continue;
      text += (count > 1 ? ", from " : "from ") + clock_time(span.start_s) + " to " +
              clock_time(span.end_s);
    }
    return count > kMostNamed ? text + " and " + counted(count - kMostNamed, "more time") : text;
  }

 private:
  struct Span {
    double start_s;
    double end_s;
    double filled_s;
  };

  std::vector<Span> spans_;
};

}  // namespace echocancel::tool
