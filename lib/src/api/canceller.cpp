#include "echocancel/canceller.hpp"

#include <algorithm>
#include <utility>
#include <vector>

#include "chain/chain.hpp"
#include "dsp/buffers/scratch.hpp"
#include "dsp/signal/conditioning.hpp"
#include "dsp/signal/high_pass.hpp"
#include "dsp/signal/loudness_guard.hpp"
#include "dsp/signal/offset.hpp"
#include "level/gain_control.hpp"

namespace echocancel {
namespace {

/// Keeps differences of positions from overflowing.
constexpr std::int64_t kMaxPosition = std::int64_t{1} << 60;

const Config& validated(const Config& config) {
  validate(config);
  return config;
}

}  // namespace

/// Cuts the microphone into hops for the chain, and deals its hops out again.
struct Canceller::Stream {
  explicit Stream(const Config& config)
      : chain(config),
        hop(chain.format().hop),
        filling(config.mic_channels, hop),
        mic_delay(1 + delay_hops(config), filling),
        cleaned(output_channels(config), hop),
        guards(cleaned.rows()),
        offsets(cleaned.rows()),
        high_passes(cleaned.rows(), dsp::HighPass(config.sample_rate_hz)),
        gain_control(chain.format()) {}

  Source* source(int number) { return chain.lanes().source(number); }
  [[nodiscard]] int filled() const { return static_cast<int>(position % hop); }

  /// Takes no more samples than the hop has room for.
  void exchange(const float* mic, float* out, int count) {
    const std::ptrdiff_t channels = filling.rows();
    const int first = filled();
    for (int channel = 0; channel < channels; ++channel) {
      dsp::take_channel(mic + channel, channels, count, filling[channel] + first);
    }
    // Output runs one sample ahead in its hop, so the sample that completes a hop already gets the
    // first of the result.
    const bool completes = first + count == hop;
    deal(first + 1, completes ? count - 1 : count, out);
    if (completes) {
      clean_hop();
      deal(0, 1, out + std::ptrdiff_t{count - 1} * cleaned.rows());
    }
    position += count;
  }

  void deal(int first, int count, float* out) const {
    const std::ptrdiff_t channels = cleaned.rows();
    if (channels == 1) {
      std::copy_n(cleaned[0] + first, count, out);
      return;
    }
    for (int channel = 0; channel < channels; ++channel) {
      const float* from = cleaned[channel] + first;
      for (int i = 0; i < count; ++i) out[i * channels + channel] = from[i];
    }
  }

  void clean_hop() {
    {
      const dsp::FlushDenormals flush;
      chain.process(filling, cleaned);
    }
    const dsp::Rows& delayed = mic_delay.pass(filling);
    for (int channel = 0; channel < cleaned.rows(); ++channel) {
      const float* centred = chain.centred_mic(channel);
      dsp::Scratch room;
      // With no echo to remove, the microphone has to pass bit for bit.
      const float* mic = offsets[channel].pass(delayed[chain.mic_of(channel)], centred,
                                               chain.removes_echo(), room.data(), hop);
      float* out = cleaned[channel];
      guards[channel].limit(mic, centred, out, hop);
      // Adding 0 turns -0 into 0, which keeps the sign of a zero on the microphone.
      dsp::for_each(hop, [=](int i) { out[i] = mic[i] - (out[i] + 0.0F); });
      const dsp::FlushDenormals flush;
      high_passes[channel].process(out, hop, chain.config().high_pass_filter);
    }
    gain_control.process(chain.config(), chain.voice_probability(), cleaned);
  }

  Chain chain;
  int hop;
  dsp::Rows filling;
  dsp::DelayLine<dsp::Rows> mic_delay;
  dsp::Rows cleaned;
  std::vector<dsp::LoudnessGuard> guards;
  std::vector<dsp::OffsetRemoval> offsets;
  std::vector<dsp::HighPass> high_passes;
  level::GainControl gain_control;
  std::int64_t position = 0;
};

PreparedConfig::PreparedConfig(const Config& config)
    : source_(std::make_unique<Source>(validated(config))),
      denoiser_(Chain::denoiser_for(config)) {}
PreparedConfig::PreparedConfig(PreparedConfig&& other) noexcept = default;
PreparedConfig& PreparedConfig::operator=(PreparedConfig&& other) noexcept = default;
PreparedConfig::~PreparedConfig() = default;

Canceller::Canceller(const Config& config) : stream_(std::make_unique<Stream>(validated(config))) {}
Canceller::Canceller(Canceller&& other) noexcept = default;
Canceller& Canceller::operator=(Canceller&& other) noexcept = default;
Canceller::~Canceller() = default;

std::size_t Canceller::push_reference(std::span<const float> reference, int source) noexcept {
  Source* player = stream_->source(source);
  if (player == nullptr) return 0;
  const std::size_t channels = player->config().reference_channels;
  const std::int64_t room =
      reference_wanted(0, source) + config().sample_rate_hz - reference_position(source);
  const std::size_t taken =
      std::min<std::size_t>(reference.size() / channels, std::max<std::int64_t>(room, 0));
  player->buffer().push(reference.first(taken * channels));
  return taken;
}

void Canceller::seek_reference(std::int64_t position, int source) noexcept {
  if (Source* player = stream_->source(source)) {
    player->buffer().seek(std::clamp(position, -kMaxPosition, kMaxPosition));
  }
}

std::int64_t Canceller::reference_position(int source) const noexcept {
  Source* player = stream_->source(source);
  return player != nullptr ? player->buffer().end() : mic_position();
}

std::int64_t Canceller::mic_position() const noexcept { return stream_->position; }

std::int64_t Canceller::reference_wanted(std::size_t mic_samples, int source) const noexcept {
  const Source* player = stream_->source(source);
  if (player == nullptr) return mic_position();
  return mic_position() + static_cast<std::int64_t>(mic_samples) +
         player->first_lane().aligner().look_ahead_samples();
}

bool Canceller::process(std::span<const float> mic, std::span<float> out) noexcept {
  const std::size_t channels = config().mic_channels;
  const std::size_t out_channels = output_channels(config());
  const std::size_t samples = mic.size() / channels;
  if (mic.size() != samples * channels || out.size() != samples * out_channels) return false;
  for (std::size_t done = 0, count = 0; done < samples; done += count) {
    count = std::min<std::size_t>(samples - done, stream_->hop - stream_->filled());
    stream_->exchange(&mic[done * channels], &out[done * out_channels], static_cast<int>(count));
  }
  return true;
}

int Canceller::latency_samples() const noexcept {
  return (2 + delay_hops(config())) * stream_->hop - 1;
}

bool Canceller::apply(PreparedConfig& prepared, int source) noexcept {
  Source* next = prepared.source_.get();
  if (next == nullptr || prepared.spent_ || source < 0 || source >= kMaxSources ||
      !stream_->source(0)->goes_with(*next)) {
    return false;
  }
  if (Source* player = stream_->source(source)) {
    player->update_from(*next);
  } else {
    next->buffer().seek(mic_position());
    stream_->chain.lanes().add(source, std::move(prepared.source_));
  }
  if (source == 0) stream_->chain.offer(prepared.denoiser_);
  prepared.spent_ = true;
  return true;
}

void Canceller::set_delay_hint_ms(int delay_ms, int source) noexcept {
  if (Source* player = stream_->source(source))
    player->first_lane().aligner().set_hint_ms(delay_ms);
}

bool Canceller::voice_detected() const noexcept { return stream_->chain.voice_detected(); }

Stats Canceller::stats() const noexcept {
  Stats stats = stream_->chain.stats();
  stats.talker_gain_db = stream_->gain_control.talker_gain_db();
  return stats;
}

Stats Canceller::stats(int source) const noexcept {
  const Source* player = stream_->source(source);
  Stats stats = player != nullptr ? stream_->chain.stats(*player) : Stats{};
  stats.talker_gain_db = stream_->gain_control.talker_gain_db();
  return stats;
}

std::optional<Event> Canceller::next_event() noexcept { return stream_->chain.next_event(); }

const Config& Canceller::config() const noexcept { return stream_->chain.config(); }

}  // namespace echocancel
