#include "support/cancel.hpp"

#include <algorithm>
#include <stdexcept>

namespace echocancel::test {
namespace {

void push_until(Canceller& canceller, SignalView reference, std::int64_t position) {
  const int channels = canceller.config().reference_channels;
  const std::int64_t start = canceller.reference_position() * channels;
  const std::int64_t end = std::min<std::int64_t>(position * channels, std::ssize(reference));
  if (start >= 0 && start < end) canceller.push_reference(reference.subspan(start, end - start));
}

}  // namespace

Config config_for(const Call& call, Algorithm algorithm) {
  return {.sample_rate_hz = call.rate_hz,
          .mic_channels = static_cast<int>(call.mic.size()),
          .reference_channels = static_cast<int>(call.reference.size()),
          .algorithm = algorithm,
          .echo_suppression_level = EchoSuppressionLevel::kOff};
}

Channels cancel(const Config& config, const Channels& mic, const Channels& reference,
                const Feed& feed) {
  Canceller canceller(config);
  const std::size_t channels = config.mic_channels;
  const std::size_t latency_samples = canceller.latency_samples();
  const std::size_t length = mic.at(0).size() + latency_samples;
  const Signal played = interleave(reference);
  Signal recorded = interleave(mic);
  recorded.resize(length * channels);
  const int out_channels = output_channels(config);
  Signal out(length * out_channels);

  std::vector<std::size_t> block_samples = feed.block_samples;
  if (block_samples.empty()) block_samples.push_back(config.sample_rate_hz / 100);
  for (std::size_t start = 0, block = 0; start < length; ++block) {
    const std::size_t count = std::min(block_samples[block % block_samples.size()], length - start);
    if (feed.before_block) {
      feed.before_block(canceller, static_cast<double>(start) / config.sample_rate_hz);
    }
    push_until(canceller, played,
               feed.reference_just_in_time
                   ? canceller.mic_position() + count
                   : canceller.reference_wanted(count) + feed.reference_lead_samples);
    if (!canceller.process(SignalView(recorded).subspan(start * channels, count * channels),
                           std::span(out).subspan(start * out_channels, count * out_channels))) {
      throw std::logic_error("the canceller refused a block");
    }
    start += count;
  }
  return deinterleave(SignalView(out).subspan(latency_samples * out_channels), out_channels);
}

Channels cancel(const Config& config, const Call& call, const Feed& feed) {
  return cancel(config, call.mic, call.reference, feed);
}

Channels cancel(const Call& call, const Feed& feed) { return cancel(config_for(call), call, feed); }

}  // namespace echocancel::test
