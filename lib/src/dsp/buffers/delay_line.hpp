#pragma once

#include <cstddef>
#include <vector>

namespace echocancel::dsp {

/// Delays values that all have the shape of `blank`, so that copying them does not allocate.
template <class Value>
class DelayLine {
 public:
  DelayLine(int hops, const Value& blank) : slots_(hops == 0 ? 0 : hops + 1, blank) {}

  /// Takes this hop's value. The result lasts until the next call.
  const Value& pass(const Value& now) {
    if (slots_.empty()) return now;
    slots_[next_] = now;
    next_ = (next_ + 1) % slots_.size();
    return slots_[next_];
  }

 private:
  std::vector<Value> slots_;
  std::size_t next_ = 0;
};

}  // namespace echocancel::dsp
