#pragma once

#include <algorithm>
#include <cmath>
#include <cstdio>

#include "tools/io/files.hpp"

namespace echocancel::tool {

/// Shows on standard error how far a pass over a long file has come.
class Progress {
 public:
  /// `expected_s` is 0 if it is not known.
  Progress(const char* activity, double expected_s, bool quiet)
      : activity_(activity),
        expected_s_(expected_s),
        step_s_(expected_s == 0 ? kLongFileS : expected_s / (on_terminal_ ? 100 : 10)),
        next_s_(quiet || (expected_s > 0 && expected_s < kLongFileS) ? HUGE_VAL : step_s_) {}
  Progress(const Progress&) = delete;
  Progress& operator=(const Progress&) = delete;
  ~Progress() {
    if (shown_ && on_terminal_) std::fputs("\r\033[K", stderr);
  }

  void reach(double time_s) {
    if (time_s < next_s_) return;
    next_s_ += step_s_;
    shown_ = true;
    if (expected_s_ > 0) {
      std::fprintf(stderr, "%s: %.0f%%", activity_, std::min(100 * time_s / expected_s_, 100.0));
    } else {
      std::fprintf(stderr, "%s: %.0f min", activity_, time_s / 60);
    }
    std::fputc(on_terminal_ ? '\r' : '\n', stderr);
  }

 private:
  static constexpr double kLongFileS = 60;

  bool on_terminal_ = errors_go_to_terminal();
  const char* activity_;
  double expected_s_;
  double step_s_;
  double next_s_;
  bool shown_ = false;
};

}  // namespace echocancel::tool
