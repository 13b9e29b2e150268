#include "dsp/transforms/convolver.hpp"

namespace echocancel::dsp {

Convolver::Convolver(int inputs, int outputs, int hop, int partitions)
    : hop_(hop),
      fft_(2 * hop),
      history_(inputs, partitions, hop + 1),
      responses_(outputs * inputs * partitions, hop + 1),
      sum_(1, hop + 1),
      frame_(std::size_t{2} * hop) {}

void Convolver::set_response(int output, int input, const float* response) {
  clear(frame_);
  for (int partition = 0; partition < history_.length(); ++partition) {
    std::copy_n(response + partition * hop_, hop_, frame_.begin());
    fft_.forward(frame_.data(), responses_[first_row(output, input) + partition]);
  }
}

void Convolver::push(const SampleHistory& inputs) {
  history_.advance();
  for (int input = 0; input < history_.channels(); ++input) {
    fft_.forward(inputs.newest(input, 2 * hop_), history_.at(input, 0));
  }
}

void Convolver::filter(int output, float* samples) {
  sum_.clear();
  for (int input = 0; input < history_.channels(); ++input) {
    for (int age = 0; age < history_.length(); ++age) {
      add_product(responses_[first_row(output, input) + age], history_.at(input, age), sum_[0],
                  sum_.stride());
    }
  }
  fft_.inverse(sum_[0], frame_.data());
  std::copy_n(&frame_[hop_], hop_, samples);
}

}  // namespace echocancel::dsp
