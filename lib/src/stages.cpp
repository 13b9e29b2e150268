#include "stages.hpp"

#include <utility>

#include "linear/algorithms.hpp"

namespace echocancel {

Stages::Stages(const Config& config)
    : config(config),
      aligner(std::make_unique<align::Aligner>(config)),
      filter(linear::make_filter(config)) {}

void Stages::update_from(Stages& next) noexcept {
  const bool new_reference = next.config.reference_channels != config.reference_channels;
  if (new_reference) {
    next.aligner->continue_from(*aligner);
    std::swap(aligner, next.aligner);
  }
  if (new_reference || next.config.algorithm != config.algorithm ||
      next.config.tail_length_ms != config.tail_length_ms ||
      next.config.aux_ica_gamma != config.aux_ica_gamma) {
    std::swap(filter, next.filter);
    filter_is_new = true;
  }
  config = next.config;
  aligner->configure(config);
  filter->set_forgetting_factor(config.forgetting_factor);
  next.spent = true;
}

}  // namespace echocancel
