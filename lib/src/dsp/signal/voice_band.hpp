#pragma once

#include "dsp/buffers/rows.hpp"
#include "dsp/exchange/frame_format.hpp"

namespace echocancel::dsp {

/// Of `term(k)`, over the voice band's bins.
template <class Term>
float voice_sum(const Term& term) {
  return sum(kVoiceBins, [=](int k) { return term(kFirstVoiceBin + k); });
}

inline float voice_energy(const float* power) {
  return voice_sum([=](int k) { return power[k]; });
}

inline float voice_energy(ConstSpectrum spectrum) {
  return energy(spectrum.from(kFirstVoiceBin), kVoiceBins);
}

}  // namespace echocancel::dsp
