#include "suppress/texture.hpp"

#include <cmath>

namespace echocancel::suppress {

Texture::Frame Texture::describe(Heard heard) {
  using dsp::Complex;
  BinValues product_re{};
  BinValues product_im{};
  Frame frame;
  const dsp::Spectrum product{product_re.data(), product_im.data()};
  const dsp::Spectrum moment{frame.moment_re.data(), frame.moment_im.data()};
  const float share = 1 / static_cast<float>(heard.size());
  for (int mic = 0; const HeardByOne one : heard) {
    const dsp::Spectrum error = errors_[mic++];
    dsp::for_each(bins_, [=](int k) {
      const Complex now = one.error[k];
      product.add(k, now * conj(error[k]));
      error.set(k, now);
    });
    dsp::for_each(bins_, [=](int k) { moment.add(k, share * (error[k + 1] * conj(error[k]))); });
  }
  dsp::for_each(bins_, [=, last_turn = dsp::Spectrum{turn_re_.data(), turn_im_.data()},
                        steadiness = frame.steadiness.data()](int k) {
    const Complex turn = 1 / std::sqrt(norm(product[k]) + 1e-30F) * product[k];
    steadiness[k] = (turn * conj(last_turn[k])).re;
    last_turn.set(k, turn);
  });
  return frame;
}

}  // namespace echocancel::suppress
