#include "dsp/transforms/long_stft.hpp"

namespace echocancel::dsp {

LongStft::LongStft(int channels, int hop, int step_hops)
    : hop_(hop),
      step_hops_(step_hops),
      long_(step_hops * hop),
      short_(hop),
      input_(channels, 2 * step_hops, hop),
      spectra_(channels, bins()),
      overlap_(channels, step_hops * hop),
      finished_(overlap_),
      output_(channels, 2, hop) {}

void LongStft::analyse() {
  for (int channel = 0; channel < spectra_.rows(); ++channel) {
    long_.analyse(input_.samples(channel), spectra_[channel]);
  }
}

void LongStft::synthesise() {
  for (int channel = 0; channel < spectra_.rows(); ++channel) {
    long_.synthesise(spectra_[channel], overlap_[channel], finished_[channel]);
  }
}

void LongStft::deal(Spectra& result) {
  for (int channel = 0; channel < spectra_.rows(); ++channel) {
    std::copy_n(finished_[channel] + hops_into_step_ * hop_, hop_, output_.advance(channel));
    short_.analyse(output_.samples(channel), result[channel]);
  }
}

}  // namespace echocancel::dsp
