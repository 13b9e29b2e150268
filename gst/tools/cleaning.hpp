#pragma once

#include <functional>

#include "options.hpp"
#include "reader.hpp"
#include "timeline.hpp"

namespace echocancel::tool {

struct Inputs {
  explicit Inputs(const Options& options)
      : mic(options.mic, 0), reference(options.reference, mic.rate_hz()) {}

  Reader mic;
  Reader reference;
};

/// Cleans the whole microphone, and hands it on in order.
void clean(const Options& options, Inputs& inputs, const std::function<void(const Piece&)>& take);

}  // namespace echocancel::tool
