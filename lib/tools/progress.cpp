#include "tools/progress.hpp"

#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <csignal>
#include <cstdio>
#include <stdexcept>
#include <utility>

namespace echocancel::tool {
namespace {

constexpr double kLongFileS = 60;

volatile std::sig_atomic_t interrupted = 0;

}  // namespace

void catch_interruptions() {
  for (const int number : {SIGINT, SIGTERM, SIGHUP}) {
    // As under nohup, what was being ignored stays so.
    struct sigaction action {};
    sigaction(number, nullptr, &action);
    if (action.sa_handler == SIG_IGN) continue;
    // Without SA_RESTART, so that it also ends a wait for a pipe.
    action.sa_handler = [](int /*number*/) { interrupted = 1; };
    action.sa_flags = 0;
    sigaction(number, &action, nullptr);
  }
  // Writing then fails with an error, which is reported.
  for (const int number : {SIGPIPE, SIGXFSZ}) std::signal(number, SIG_IGN);
}

void stop_if_interrupted() {
  if (interrupted != 0) throw std::runtime_error("interrupted, and nothing was written");
}

Progress::Progress(std::string activity, double expected_s, bool quiet)
    : activity_(std::move(activity)),
      expected_s_(expected_s),
      on_terminal_(isatty(STDERR_FILENO) != 0),
      step_s_(expected_s == 0 ? kLongFileS : expected_s / (on_terminal_ ? 100 : 10)),
      next_s_(quiet || (expected_s > 0 && expected_s < kLongFileS) ? HUGE_VAL : step_s_) {}

Progress::~Progress() {
  if (shown_ && on_terminal_) std::fputs("\r\033[K", stderr);
}

void Progress::reach(double time_s) {
  stop_if_interrupted();
  if (time_s < next_s_) return;
  next_s_ += step_s_;
  shown_ = true;
  if (expected_s_ > 0) {
    std::fprintf(stderr, "%s: %.0f%%", activity_.c_str(),
                 std::min(100 * time_s / expected_s_, 100.0));
  } else {
    std::fprintf(stderr, "%s: %.0f min", activity_.c_str(), time_s / 60);
  }
  std::fputc(on_terminal_ ? '\r' : '\n', stderr);
}

}  // namespace echocancel::tool
