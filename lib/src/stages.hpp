#pragma once

#include <memory>

#include "align/duplicate_channels.hpp"
#include "align/reference_buffer.hpp"
#include "dsp/stft.hpp"
#include "echocancel/config.hpp"
#include "linear/filter.hpp"

namespace echocancel {

/// The parts of the chain that a new config may replace.
struct Stages {
  explicit Stages(const Config& config);

  /// Takes `next`'s config, and trades with it the parts that the change outdates.
  void update_from(Stages& next) noexcept;

  Config config;
  align::ReferenceBuffer reference;
  align::DuplicateChannels duplicates;
  dsp::Rows reference_hop;
  dsp::Frames reference_frames;
  std::unique_ptr<linear::Filter> filter;
  bool spent = false;
};

}  // namespace echocancel
