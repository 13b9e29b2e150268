#pragma once

#include <memory>

#include "align/aligner.hpp"
#include "echocancel/config.hpp"
#include "linear/filter.hpp"

namespace echocancel {

/// The parts of the chain that a new config may replace.
struct Stages {
  explicit Stages(const Config& config);

  /// Takes `next`'s config, and trades with it the parts that the change outdates.
  void update_from(Stages& next) noexcept;

  Config config;
  std::unique_ptr<align::Aligner> aligner;
  std::unique_ptr<linear::Filter> filter;
  /// It has not yet seen the reference's past.
  bool filter_is_new = false;
  bool spent = false;
};

}  // namespace echocancel
