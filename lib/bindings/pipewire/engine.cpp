#include "engine.hpp"

#include <algorithm>
#include <cerrno>
#include <optional>
#include <string_view>
#include <utility>

#include "api/arguments.hpp"
#include "dsp/exchange/refusal.hpp"
#include "module_options.hpp"

namespace echocancel::pipewire {
namespace {

Engine& engine_of(void* object) { return *static_cast<Engine*>(object); }

/// The element has no such setting.
int quantum_in(const char* name, std::string_view text) {
  Setting setting;
  setting.least = 32;
  setting.most = 2048;
  setting.name = name;
  setting.type = FieldType::kInteger;
  return static_cast<int>(value_in(setting, text));
}

constexpr spa_audio_aec_methods kMethods = [] {
  spa_audio_aec_methods methods{};
  methods.version = SPA_VERSION_AUDIO_AEC_METHODS;
  methods.init = [](void* object, const spa_dict* arguments, const spa_audio_info_raw* format) {
    return engine_of(object).start(arguments, *format, *format);
  };
  methods.run = [](void* object, const float** mic, const float** reference, float** out,
                   std::uint32_t samples) {
    return engine_of(object).run(mic, reference, out, samples);
  };
#if SPA_VERSION_AUDIO_AEC_METHODS >= 3
  // The module passes the formats in this order, whatever the header calls them.
  methods.init2 = [](void* object, const spa_dict* arguments, spa_audio_info_raw* mic,
                     spa_audio_info_raw* out, spa_audio_info_raw* reference) {
    return engine_of(object).start(arguments, *mic, *reference, out);
  };
#endif
  return methods;
}();

}  // namespace

Engine::Engine(spa_log* log) : log_(log) {
  interface_.iface = {SPA_TYPE_INTERFACE_AUDIO_AEC, SPA_VERSION_AUDIO_AEC, {&kMethods, this}};
  interface_.name = "echocancel";
}

int Engine::start(const spa_dict* arguments, const spa_audio_info_raw& mic,
                  const spa_audio_info_raw& reference, spa_audio_info_raw* out) noexcept try {
  Config config{.sample_rate_hz = static_cast<int>(mic.rate),
                .mic_channels = static_cast<int>(mic.channels),
                .reference_channels = static_cast<int>(reference.channels)};
  if (reference.rate != mic.rate) refuse("the microphone and the loudspeaker differ in rate");
  session::Callbacks::Options options;
  std::optional<int> max_quantum;
  for (std::uint32_t index = 0; arguments != nullptr && index < arguments->n_items; ++index) {
    const auto [name, value] = arguments->items[index];
    const std::string_view text = value != nullptr ? value : "null";
    if (std::string_view(name) == "max-quantum") {
      max_quantum = quantum_in(name, text);
    } else if (std::string_view(name) == "dump-location" ||
               std::string_view(name) == "dump_location") {
      if (value != nullptr) options.dump_location = value;
    } else if (std::string_view(name).starts_with("webrtc.")) {
      spa_log_warn(log_, "echocancel: %s is for another engine, and has no effect", name);
    } else {
      set_argument(config, name, text);
    }
  }
  validate(config);
  mic_delay_ = std::make_unique<MicDelay>(config);
  call_ = std::make_unique<session::Callbacks>(config, session::Callbacks::Options());
  out_channels_ = out != nullptr ? call_->out_channels() : config.mic_channels;
  if (out != nullptr && std::cmp_not_equal(out->channels, out_channels_)) {
    *out = mic;
    out->channels = out_channels_;
    if (out_channels_ < config.mic_channels) out->position[0] = SPA_AUDIO_CHANNEL_MONO;
  }
  if (!options.dump_location.empty()) start_dump(options);
  const std::optional<int> step =
      step_for(configured_modules(), max_quantum, config.sample_rate_hz);
  latency_ = std::to_string(step.value_or(0)) + "/" + std::to_string(mic.rate);
  interface_.latency = step ? latency_.c_str() : nullptr;
  if (!step)
    spa_log_warn(
        log_, "echocancel: no node.latency is known that makes a block, so the first quantum does");
  spa_log_info(log_, "echocancel: %u Hz, %u microphone and %u loudspeaker channels", mic.rate,
               mic.channels, reference.channels);
  return 0;
} catch (const ConfigError& error) {
  spa_log_error(log_, "echocancel: %s", error.what());
  return -EINVAL;
} catch (const std::exception&) {
  return -ENOMEM;
}

// The microphone matters more than its dump. A recording of it is worth a warning in itself.
void Engine::start_dump(const session::Callbacks::Options& options) try {
  call_->reconfigure(call_->config(), options);
  spa_log_warn(log_, "echocancel: the call is dumped to %s", call_->dump()->status().file.c_str());
} catch (const session::DumpError& error) {
  spa_log_error(log_, "echocancel: there is no dump: %s", error.what());
}

Engine::~Engine() {
  if (!call_ || call_->dump() == nullptr) return;
  const std::string failure = call_->dump()->status().failure;
  if (!failure.empty())
    spa_log_error(log_, "echocancel: the dump stopped early: %s", failure.c_str());
}

int Engine::run(const float* const* mic, const float* const* reference, float* const* out,
                std::uint32_t samples) noexcept {
  using session::AudioView;
  if (!call_) return -EINVAL;
  const AudioView heard = AudioView::planar(mic, call_->mic_channels());
  const AudioView played = AudioView::planar(reference, call_->reference_channels());
  const AudioView cleaned = AudioView::planar(out, call_->out_channels());
  for (std::size_t done = 0, count = 0; done < samples; done += count) {
    count =
        std::min(samples - done, mic_delay_->step_samples() - call_->canceller().mic_position() %
                                                                  mic_delay_->step_samples());
    const AudioView now = played.from(done);
    call_->process(mic_delay_->pass(heard.from(done), now, count, call_->canceller().stats()), now,
                   cleaned.from(done), count);
  }
  for (int channel = cleaned.channels; channel < out_channels_; ++channel) {
    std::copy_n(out[0], samples, out[channel]);
  }
  return 0;
}

}  // namespace echocancel::pipewire
