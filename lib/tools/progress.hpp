#pragma once

#include <string>

namespace echocancel::tool {

/// From now on Ctrl-C and its like end the command by an exception, so that it cleans up.
void catch_interruptions();
void stop_if_interrupted();

/// Shows on standard error how far a pass over a long file has come.
class Progress {
 public:
  /// `expected_s` is 0 if it is not known.
  Progress(std::string activity, double expected_s, bool quiet);
  Progress(const Progress&) = delete;
  Progress& operator=(const Progress&) = delete;
  ~Progress();

  void reach(double time_s);

 private:
  std::string activity_;
  double expected_s_;
  bool on_terminal_;
  double step_s_;
  double next_s_;
  bool shown_ = false;
};

}  // namespace echocancel::tool
