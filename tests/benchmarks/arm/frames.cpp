// One call through one canceller, for instructions.py to count under qemu.
// usage: frames mix|echocancel|aec3 RATE_HZ CHANNELS

#include <algorithm>
#include <cstdio>
#include <stdexcept>
#include <string>

#include "echocancel/canceller.hpp"
#include "support/call.hpp"

#ifdef HAS_AEC3
#include <modules/audio_processing/include/audio_processing.h>
#endif

namespace echocancel::test {
namespace {

constexpr int kFramesPerSecond = 100;
/// The first frames, in which the delay is found, are not counted.
constexpr int kSettlingFrames = 150;
constexpr int kCountedFrames = 150;

struct Layout {
  int rate_hz;
  int channels;

  [[nodiscard]] std::size_t values() const {
    return static_cast<std::size_t>(rate_hz / kFramesPerSecond) * channels;
  }
};

/// Mixing is a run of its own, since it would take most of the time of a traced one.
void write_call(const Layout& layout) {
  Scene scene = synthetic_conversation(layout.rate_hz, layout.channels);
  scene.mic_channels = layout.channels;
  scene.near_start_s = (kSettlingFrames + kCountedFrames / 2.0) / kFramesPerSecond;
  const Call call = mix_call(scene);
  const Signal reference = interleave(call.reference);
  const Signal mic = interleave(call.mic);
  for (int frame = 0; frame < kSettlingFrames + kCountedFrames; ++frame) {
    for (const Signal* signal : {&reference, &mic}) {
      std::fwrite(&signal->at(frame * layout.values()), sizeof(float), layout.values(), stdout);
    }
  }
}

template <class Process>
void read_call(const Layout& layout, const Process& process) {
  Signal reference(layout.values());
  Signal mic(layout.values());
  for (int frame = 0; frame < kSettlingFrames + kCountedFrames; ++frame) {
    if (frame == kSettlingFrames) std::fprintf(stderr, "Frames %d\n", kCountedFrames);
    for (Signal* signal : {&reference, &mic}) {
      if (std::fread(signal->data(), sizeof(float), signal->size(), stdin) != signal->size()) {
        throw std::runtime_error("the call is too short");
      }
    }
    process(reference, mic);
  }
}

void run_ours(const Layout& layout) {
  Canceller canceller({.sample_rate_hz = layout.rate_hz,
                       .mic_channels = layout.channels,
                       .reference_channels = layout.channels});
  read_call(layout, [&](const Signal& reference, Signal& mic) {
    canceller.push_reference(reference);
    canceller.process(mic, mic);
  });
}

#ifdef HAS_AEC3
void run_aec3(const Layout& layout) {
  const rtc::scoped_refptr<webrtc::AudioProcessing> module(
      webrtc::AudioProcessingBuilder().Create());
  webrtc::AudioProcessing::Config config;
  config.echo_canceller.enabled = true;
  config.residual_echo_detector.enabled = false;
  config.pipeline.multi_channel_render = true;
  config.pipeline.multi_channel_capture = true;
  module->ApplyConfig(config);
  const webrtc::StreamConfig stream(layout.rate_hz, layout.channels);
  std::vector<std::int16_t> pcm(layout.values());
  const auto to_pcm = [&](const Signal& signal) {
    std::ranges::transform(signal, pcm.begin(),
                           [](float value) { return static_cast<std::int16_t>(32767 * value); });
    return pcm.data();
  };
  read_call(layout, [&](const Signal& reference, const Signal& mic) {
    if (module->ProcessReverseStream(to_pcm(reference), stream, stream, pcm.data()) != 0 ||
        module->ProcessStream(to_pcm(mic), stream, stream, pcm.data()) != 0) {
      throw std::runtime_error("AEC3 refused a frame");
    }
  });
}
#else
void run_aec3(const Layout& /*layout*/) {
  throw std::runtime_error("there is no AEC3 here, so try: ./run in-debian 13 benchmark-arm");
}
#endif

}  // namespace
}  // namespace echocancel::test

int main(int argc, char** argv) try {
  using namespace echocancel::test;
  if (argc != 4) throw std::runtime_error("it takes a mode, a rate and a number of channels");
  const std::string mode = argv[1];
  (mode == "mix"    ? write_call
   : mode == "aec3" ? run_aec3
                    : run_ours)({.rate_hz = std::stoi(argv[2]), .channels = std::stoi(argv[3])});
  return 0;
} catch (const std::exception& error) {
  std::fprintf(stderr, "frames: %s\n", error.what());
  return 1;
}
