#include "separate/separator.hpp"

#include "separate/beamformer.hpp"
#include "separate/unmixer.hpp"

namespace echocancel::separate {

std::unique_ptr<Separator> make_separator(const Config& config) {
  if (config.separation == Separation::kNone || config.mic_channels == 1) return nullptr;
  if (config.separation == Separation::kAuxIva) return std::make_unique<Unmixer>(config);
  return std::make_unique<Beamformer>(config);
}

int delay_hops(const Config& config) {
  return config.separation == Separation::kAuxIva ? Unmixer::kDelayHops : 0;
}

}  // namespace echocancel::separate
