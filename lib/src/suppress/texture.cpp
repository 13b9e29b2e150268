#include "suppress/texture.hpp"

#include <cmath>

namespace echocancel::suppress {

void Texture::add(Heard heard) {
  using dsp::Complex;
  BinValues product_re{};
  BinValues product_im{};
  moment_re_ = moment_im_ = {};
  const dsp::Spectrum product{product_re.data(), product_im.data()};
  const dsp::Spectrum moment{moment_re_.data(), moment_im_.data()};
  const float share = 1 / static_cast<float>(heard.size());
  for (int mic = 0; const HeardByOne one : heard) {
    const dsp::Spectrum error = errors_[mic++];
    dsp::for_each(bins_, [=](int k) {
      const Complex now = one.mic[k] - one.echo[k];
      product.add(k, now * conj(error[k]));
      error.set(k, now);
    });
    dsp::for_each(bins_, [=](int k) { moment.add(k, share * (error[k + 1] * conj(error[k]))); });
  }
  dsp::for_each(bins_, [=, last_turn = dsp::Spectrum{turn_re_.data(), turn_im_.data()},
                        steadiness = steadiness_.data()](int k) {
    const Complex turn = 1 / std::sqrt(norm(product[k]) + 1e-30F) * product[k];
    steadiness[k] = (turn * conj(last_turn[k])).re;
    last_turn.set(k, turn);
  });
}

}  // namespace echocancel::suppress
