#include <algorithm>
#include <utility>

#include "batch/basis_signals.hpp"
#include "dsp/arithmetic/doubles.hpp"
#include "echocancel/batch.hpp"

namespace echocancel {

struct EchoPredictor::State {
  EchoPath path;
  batch::BasisSignals signals;
};

EchoPredictor::EchoPredictor(EchoPath path) {
  const auto& responses = path.responses;
  const auto like_first = [&](const auto& each) { return each.size() == responses[0].size(); };
  if (responses.empty() || !std::ranges::all_of(responses, like_first) ||
      std::ssize(responses) !=
          std::int64_t{path.reference_channels} * linear::basis_count(path.bases)) {
    throw std::invalid_argument(
        "an echo path needs one response for each basis of each channel, all of one length");
  }
  batch::BasisSignals signals(path.reference_channels, path.bases,
                              static_cast<int>(responses[0].size()));
  state_ = std::make_unique<State>(State{std::move(path), std::move(signals)});
}
EchoPredictor::EchoPredictor(EchoPredictor&& other) noexcept = default;
EchoPredictor& EchoPredictor::operator=(EchoPredictor&& other) noexcept = default;
EchoPredictor::~EchoPredictor() = default;

std::vector<float> EchoPredictor::echo_of(std::span<const float> reference) {
  batch::BasisSignals& signals = state_->signals;
  signals.take(reference);
  std::vector<double> echo(signals.samples());
  for (int run = 0; run < signals.runs(); ++run) {
    for (int lag = 0; lag < signals.taps(); ++lag) {
      dsp::add_scaled(state_->path.responses[run][lag], signals.lagged(run, lag), echo);
    }
  }
  return {echo.begin(), echo.end()};
}

}  // namespace echocancel
