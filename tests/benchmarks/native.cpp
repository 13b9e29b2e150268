// The cancellers that have a C or C++ interface, and the calls, for native.py to load.

#include <malloc.h>
#include <speex/speex_echo.h>
#include <speex/speex_preprocess.h>
#include <webrtc/modules/audio_processing/include/audio_processing.h>
#include <webrtc/modules/interface/module_common_types.h>

#include <algorithm>
#include <ctime>
#include <memory>
#include <sstream>

#include "dsp/arithmetic/simd.hpp"
#include "echocancel/canceller.hpp"
#include "echocancel/fields.hpp"
#include "support/call.hpp"
#include "support/speech.hpp"
#include "support/synthetic.hpp"

namespace echocancel::test {
namespace {

/// native.py has the twins of these two.
struct Run {
  std::int32_t system;
  std::int32_t rate_hz;
  std::int32_t channels;
  /// Only ours takes another count than the microphone's.
  std::int32_t reference_channels;
  std::int32_t frames;
  const char* properties;
  const std::int16_t* mic;
  const std::int16_t* reference;
  std::int16_t* out;
  double* frame_us;
  std::int64_t heap_bytes;
  std::int32_t latency_samples;
};

struct Mix {
  std::int32_t rate_hz;
  std::int32_t channels;
  std::int32_t loudspeakers;
  std::int32_t seed;
  double duration_s;
  double near_start_s;
  double near_gain_db;
  double delay_ms;
  double path_change_s;
  double drift_ppm;
  double overdrive;
  float* mic;
  float* reference;
  float* near;
};

constexpr float kFullScale = 32768;

const Setting* setting_named(std::string_view name) {
  const auto found = std::ranges::find_if(
      settings(), [=](const Setting& row) { return row.name != nullptr && row.name == name; });
  return found != settings().end() ? &*found : nullptr;
}

double value_of(const Setting& setting, const std::string& text) {
  for (const Choice& choice : setting.choices) {
    if (choice.name == text) return choice.value;
  }
  return setting.type == FieldType::kFlag ? static_cast<double>(text == "true") : std::stod(text);
}

Config config_of(const Run& run) {
  Config config{.sample_rate_hz = run.rate_hz,
                .mic_channels = run.channels,
                .reference_channels = run.reference_channels};
  std::istringstream properties(run.properties);
  for (std::string name, text; std::getline(properties >> std::ws, name, '=') >> text;) {
    const Setting* setting = setting_named(name);
    if (setting == nullptr) throw std::invalid_argument("there is no property " + name);
    setting->set(config, value_of(*setting, text));
  }
  return config;
}

/// Each takes 10 ms of 16-bit samples at a time, as from a sound card.
class Ours {
 public:
  explicit Ours(const Run& run)
      : canceller_(config_of(run)),
        samples_(run.rate_hz / 100),
        frame_(samples_ * std::max(run.channels, run.reference_channels)) {}

  void process(const std::int16_t* mic, const std::int16_t* reference, std::int16_t* out) {
    const auto to_float = [](std::int16_t sample) { return sample / kFullScale; };
    const auto as_floats = [&](const std::int16_t* values, int channels) {
      std::transform(values, values + samples_ * channels, frame_.begin(), to_float);
      return std::span(frame_).first(samples_ * channels);
    };
    const Config& config = canceller_.config();
    canceller_.push_reference(as_floats(reference, config.reference_channels));
    const std::span<float> cleaned = std::span(frame_).first(samples_ * output_channels(config));
    canceller_.process(as_floats(mic, config.mic_channels), cleaned);
    std::ranges::transform(cleaned, out, [](float sample) {
      return static_cast<std::int16_t>(
          std::clamp(static_cast<int>(sample * kFullScale + 65536.5F) - 65536, -32768, 32767));
    });
  }

  [[nodiscard]] int latency_samples() const { return canceller_.latency_samples(); }

 private:
  Canceller canceller_;
  std::size_t samples_;
  std::vector<float> frame_;
};

/// As a server runs them: each takes its frame in turn, and finds its state gone from the caches.
class HundredOfOurs {
 public:
  explicit HundredOfOurs(const Run& run) {
    calls_.reserve(kCalls);
    for (int call = 0; call < kCalls; ++call) calls_.emplace_back(run);
  }

  void process(const std::int16_t* mic, const std::int16_t* reference, std::int16_t* out) {
    for (Ours& call : calls_) call.process(mic, reference, out);
  }

  [[nodiscard]] int latency_samples() const { return calls_[0].latency_samples(); }

 private:
  static constexpr int kCalls = 100;

  std::vector<Ours> calls_;
};

/// With its preprocessor, which suppresses what echo is left.
class Speex {
 public:
  explicit Speex(const Run& run)
      : hop_(run.rate_hz / 100),
        echo_(speex_echo_state_init_mc(hop_, run.rate_hz * 256 / 1000, run.channels, run.channels),
              speex_echo_state_destroy),
        channel_(hop_) {
    int rate_hz = run.rate_hz;
    speex_echo_ctl(echo_.get(), SPEEX_ECHO_SET_SAMPLING_RATE, &rate_hz);
    for (int channel = 0; channel < run.channels; ++channel) {
      after_.emplace_back(speex_preprocess_state_init(hop_, rate_hz),
                          speex_preprocess_state_destroy);
      speex_preprocess_ctl(after_.back().get(), SPEEX_PREPROCESS_SET_ECHO_STATE, echo_.get());
    }
  }

  void process(const std::int16_t* mic, const std::int16_t* reference, std::int16_t* out) {
    speex_echo_cancellation(echo_.get(), mic, reference, out);
    for (std::size_t channel = 0; channel < after_.size(); ++channel) {
      for (int i = 0; i < hop_; ++i) channel_[i] = out[i * after_.size() + channel];
      speex_preprocess_run(after_[channel].get(), channel_.data());
      for (int i = 0; i < hop_; ++i) out[i * after_.size() + channel] = channel_[i];
    }
  }

  [[nodiscard]] int latency_samples() const { return hop_; }

 private:
  int hop_;
  std::shared_ptr<SpeexEchoState> echo_;
  std::vector<std::shared_ptr<SpeexPreprocessState>> after_;
  std::vector<std::int16_t> channel_;
};

/// With the extended filter, and finding the delay itself.
class LegacyWebRtc {
 public:
  explicit LegacyWebRtc(const Run& run) {
    webrtc::Config config;
    config.Set(new webrtc::ExtendedFilter(true));
    config.Set(new webrtc::DelayAgnostic(true));
    module_.reset(webrtc::AudioProcessing::Create(config));
    module_->echo_cancellation()->Enable(true);
    frame_.sample_rate_hz_ = run.rate_hz;
    frame_.num_channels_ = run.channels;
    frame_.samples_per_channel_ = run.rate_hz / 100;
  }

  void process(const std::int16_t* mic, const std::int16_t* reference, std::int16_t* out) {
    const std::size_t values = frame_.samples_per_channel_ * frame_.num_channels_;
    std::copy_n(reference, values, frame_.data_);
    module_->AnalyzeReverseStream(&frame_);
    std::copy_n(mic, values, frame_.data_);
    module_->set_stream_delay_ms(0);
    module_->ProcessStream(&frame_);
    std::copy_n(frame_.data_, values, out);
  }

  /// It does not say.
  [[nodiscard]] static int latency_samples() { return -1; }

 private:
  std::unique_ptr<webrtc::AudioProcessing> module_;
  webrtc::AudioFrame frame_;
};

double thread_us() {
  timespec now{};
  clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
  return 1e6 * static_cast<double>(now.tv_sec) + 1e-3 * static_cast<double>(now.tv_nsec);
}

std::int64_t heap_bytes() {
  const struct mallinfo2 heap = mallinfo2();
  return static_cast<std::int64_t>(heap.uordblks + heap.hblkhd);
}

template <class System>
void run_frames(Run& run) {
  const std::ptrdiff_t values = run.rate_hz / 100 * run.channels;
  const std::int64_t heap_before = heap_bytes();
  System system(run);
  double last_us = thread_us();
  for (int frame = 0; frame < run.frames; ++frame) {
    const std::ptrdiff_t first = frame * values;
    system.process(run.mic + first, run.reference + first / run.channels * run.reference_channels,
                   run.out + first);
    const double now_us = thread_us();
    run.frame_us[frame] = now_us - std::exchange(last_us, now_us);
  }
  run.heap_bytes = heap_bytes() - heap_before;
  run.latency_samples = system.latency_samples();
}

void run_without_avx512(Run& run) {
  if (dsp::active_instruction_set == dsp::InstructionSet::kAvx512) {
    dsp::active_instruction_set = dsp::InstructionSet::kAvx2;
  }
  run_frames<Ours>(run);
  dsp::active_instruction_set = dsp::best_instruction_set();
}

/// Recorded speech, with a faint synthetic voice above its 8 kHz.
Signal voice(Talker talker, const Mix& mix, double duration_s, double start_s) {
  Signal speech = recorded_speech(talker, mix.rate_hz, duration_s, start_s);
  if (mix.rate_hz <= 16000) return speech;
  return sum(
      speech,
      scaled(speech_like(mix.rate_hz, duration_s, mix.seed + static_cast<int>(talker)), 0.03));
}

void mix_into(const Mix& mix) {
  const bool swapped = mix.seed % 2 != 0;
  Scene scene{.rate_hz = mix.rate_hz,
              .near = scaled(voice(swapped ? Talker::kNovel : Talker::kSentences, mix,
                                   mix.duration_s - mix.near_start_s, 0),
                             db_to_gain(mix.near_gain_db)),
              .near_start_s = mix.near_start_s,
              .mic_channels = mix.channels,
              .room = {.delay_ms = mix.delay_ms, .reverberation_ms = 300},
              .drift_ppm = mix.drift_ppm,
              .seed = static_cast<std::uint64_t>(mix.seed)};
  if (mix.path_change_s > 0) scene.path_change_s = mix.path_change_s;
  for (int channel = 0; channel < mix.loudspeakers; ++channel) {
    scene.far.push_back(
        voice(swapped ? Talker::kSentences : Talker::kNovel, mix, mix.duration_s, 3.0 * channel));
  }
  std::ranges::copy(interleave(scene.far), mix.reference);
  for (Signal& played : scene.far) {
    if (mix.overdrive == 0) break;
    for (float& sample : played) sample = std::tanh(mix.overdrive * sample) / mix.overdrive;
  }
  const Call call = mix_call(scene);
  std::ranges::copy(interleave(call.mic), mix.mic);
  std::ranges::copy(interleave(call.near), mix.near);
}

/// Returns null, or the error's message.
template <class Action>
const char* caught(const Action& action) {
  static std::string message;
  try {
    action();
    return nullptr;
  } catch (const std::exception& error) {
    return (message = error.what()).c_str();
  }
}

}  // namespace

extern "C" const char* benchmark_run(void* arguments) {
  Run& run = *static_cast<Run*>(arguments);
  const std::array systems{run_frames<Ours>, run_frames<Speex>, run_frames<LegacyWebRtc>,
                           run_without_avx512, run_frames<HundredOfOurs>};
  return caught([&] { systems.at(run.system)(run); });
}

extern "C" const char* benchmark_mix(const void* arguments) {
  return caught([=] { mix_into(*static_cast<const Mix*>(arguments)); });
}

/// Returns null after the last.
extern "C" const char* benchmark_choice(const char* property, int index) {
  const Setting* setting = setting_named(property);
  return setting != nullptr && index < std::ssize(setting->choices) ? setting->choices[index].name
                                                                    : nullptr;
}

extern "C" std::int64_t benchmark_heap_bytes() { return heap_bytes(); }

}  // namespace echocancel::test
