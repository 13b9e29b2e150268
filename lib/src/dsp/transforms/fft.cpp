#include "dsp/transforms/fft.hpp"

#include <kiss_fftr.h>

#include "dsp/transforms/shared_table.hpp"
#include "dsp/transforms/vector_fft.hpp"

namespace echocancel::dsp {

void Fft::FreePlan::operator()(kiss_fftr_state* plan) const { kiss_fftr_free(plan); }

Fft::Fft(int size) : size_(size) {
  if (active_instruction_set != InstructionSet::kBaseline && VectorFft::suits(size)) {
    vector_ = shared_table<VectorFft>(size);
    return;
  }
  forward_.reset(kiss_fftr_alloc(size, 0, nullptr, nullptr));
  inverse_.reset(kiss_fftr_alloc(size, 1, nullptr, nullptr));
  interleaved_.resize(size + 2);
  if (!forward_ || !inverse_) throw std::bad_alloc();
}

void Fft::forward(const float* samples, Spectrum spectrum) {
  if (vector_) return vector_->forward(samples, spectrum);
  auto* bins = reinterpret_cast<kiss_fft_cpx*>(interleaved_.data());
  kiss_fftr(forward_.get(), samples, bins);
  for_each(size_ / 2 + 1, [=](int k) { spectrum.set(k, {bins[k].r, bins[k].i}); });
}

void Fft::inverse(ConstSpectrum spectrum, float* samples) {
  if (vector_) return vector_->inverse(spectrum, samples);
  auto* bins = reinterpret_cast<kiss_fft_cpx*>(interleaved_.data());
  const float scale = 1.0F / static_cast<float>(size_);
  for_each(size_ / 2 + 1, [=](int k) {
    bins[k].r = scale * spectrum.re[k];
    bins[k].i = scale * spectrum.im[k];
  });
  kiss_fftri(inverse_.get(), bins, samples);
}

}  // namespace echocancel::dsp
