// The PipeWire engine without a server, so that the sanitizers can watch it.
#include <gtest/gtest.h>
#include <spa/interfaces/audio/aec.h>
#include <spa/support/plugin.h>

#include <utility>
#include <vector>

#include "engine.hpp"
#include "lib/heap_calls.hpp"
#include "module_options.hpp"
#include "support/cancel.hpp"
#include "support/measures.hpp"
#include "support/resample.hpp"
#include "support/synthetic.hpp"

namespace echocancel::test {
namespace {

/// An engine, made as PipeWire makes it.
class Engine : public testing::Test {
 protected:
  void SetUp() override {
    const spa_handle_factory* factory = nullptr;
    std::uint32_t index = 0;
    ASSERT_EQ(spa_handle_factory_enum(&factory, &index), 1);
    ASSERT_EQ(spa_handle_factory_enum(&factory, &index), 0);
    memory_.resize(factory->get_size(factory, nullptr));
    ASSERT_EQ(factory->init(factory, handle(), nullptr, nullptr, 0), 0);
    void* interface = nullptr;
    ASSERT_EQ(handle()->get_interface(handle(), "another", &interface), -ENOENT);
    ASSERT_EQ(handle()->get_interface(handle(), SPA_TYPE_INTERFACE_AUDIO_AEC, &interface), 0);
    aec = static_cast<spa_audio_aec*>(interface);
    const spa_callbacks& callbacks = aec->iface.cb;
    methods = static_cast<const spa_audio_aec_methods*>(callbacks.funcs);
    engine = callbacks.data;
  }
  void TearDown() override { handle()->clear(handle()); }

  int start(std::uint32_t rate_hz, std::uint32_t channels, std::vector<spa_dict_item> items = {}) {
    const spa_dict arguments{0, static_cast<std::uint32_t>(items.size()), items.data()};
    const spa_audio_info_raw format{SPA_AUDIO_FORMAT_F32P, 0, rate_hz, channels, {}};
    return methods->init(engine, &arguments, &format);
  }

  const spa_audio_aec* aec = nullptr;
  const spa_audio_aec_methods* methods = nullptr;
  void* engine = nullptr;

 private:
  spa_handle* handle() { return reinterpret_cast<spa_handle*>(memory_.data()); }

  std::vector<char> memory_;
};

TEST_F(Engine, AnyQuantumGetsWhatTheLibraryGivesWithoutAllocating) {
  Scene scene = synthetic_conversation(8000, 2);
  scene.mic_channels = 2;
  scene.near_start_s = 0;
  scene.near.resize(8000);
  for (Signal& played : scene.far) played.resize(8000);
  const Call call = mix_call(scene);
  ASSERT_EQ(start(8000, 2, {{"tail-length", "50"}, {"webrtc.gain_control", "true"}}), 0);
  Channels out(2, Signal(8000));
  const std::size_t before = heap_calls();
  for (std::size_t done = 0, quantum = 1; done < out[0].size(); done += quantum, quantum *= 3) {
    quantum = std::min(quantum, out[0].size() - done);
    std::array mic{&call.mic[0][done], &call.mic[1][done]};
    std::array reference{&call.reference[0][done], &call.reference[1][done]};
    std::array cleaned{&out[0][done], &out[1][done]};
    methods->run(engine, mic.data(), reference.data(), cleaned.data(), quantum);
  }
  EXPECT_EQ(heap_calls() - before, 0U);

  const Config config{
      .sample_rate_hz = 8000, .mic_channels = 2, .reference_channels = 2, .tail_length_ms = 50};
  const Channels expected = cancel(config, call, {.reference_just_in_time = true});
  for (const int channel : {0, 1}) {
    const SignalView aligned =
        SignalView(out[channel]).subspan(Canceller(config).latency_samples());
    EXPECT_TRUE(same_bits(aligned, SignalView(expected[channel]).first(aligned.size())));
  }
}

TEST_F(Engine, ABeamformerFillsEachChannelThatTheModuleHas) {
  const Signal said = speech_like(8000, 0.5, 2);
  const Channels heard{said, scaled(said, -0.5)};
  const Signal silence(said.size());
  Channels out(2, silence);
  ASSERT_EQ(start(8000, 2, {{"separation", "beamformer"}}), 0);
  std::array mic{heard[0].data(), heard[1].data()};
  std::array reference{silence.data(), silence.data()};
  std::array cleaned{out[0].data(), out[1].data()};
  methods->run(engine, mic.data(), reference.data(), cleaned.data(), said.size());
  EXPECT_GT(sdr_db(SignalView(said).first(said.size() - 159), SignalView(out[0]).subspan(159)), 15);
  EXPECT_TRUE(same_bits(out[0], out[1]));
}

TEST(EngineWithOutput, ABeamformerMakesItMono) {
  const spa_dict_item beamformer{"separation", "beamformer"};
  const spa_audio_info_raw mic{SPA_AUDIO_FORMAT_F32P, 0, 8000, 4, {SPA_AUDIO_CHANNEL_FL}};
  spa_audio_info_raw out = mic;
  const spa_dict arguments{0, 1, &beamformer};
  ASSERT_EQ(pipewire::Engine(nullptr).start(&arguments, mic, mic, &out), 0);
  EXPECT_EQ(out.channels, 1U);
  EXPECT_EQ(out.position[0], SPA_AUDIO_CHANNEL_MONO);
  ASSERT_EQ(pipewire::Engine(nullptr).start(nullptr, mic, mic, &out), 0);
  EXPECT_EQ(out.channels, 4U);
  EXPECT_EQ(out.position[0], SPA_AUDIO_CHANNEL_FL);
}

/// A mono call at 8 kHz, in the module's blocks.
class EngineInCall : public Engine {
 protected:
  Signal clean(const Signal& mic, const Signal& reference) {
    constexpr std::size_t kBlock = 500;
    EXPECT_EQ(start(8000, 1), 0);
    Signal out(mic.size());
    for (std::size_t done = 0; done < out.size(); done += kBlock) {
      std::array planes{&mic[done], &reference[done]};
      float* cleaned = &out[done];
      methods->run(engine, &planes[0], &planes[1], &cleaned, kBlock);
    }
    return out;
  }
};

TEST_F(EngineInCall, PlaybackThatFallsBehindItsEchoIsWaitedFor) {
  const Signal far = white_noise(8000, 9, 1);
  Signal reference = far;
  std::ranges::copy(slice(delayed(far, 440), 8000, {2, 9}), slice(reference, 8000, {2, 9}).begin());
  Signal mic = delayed(far, 80);
  const Signal near = speech_like(8000, 1, 2);
  std::ranges::copy(sum(slice(mic, 8000, {8, 9}), near), slice(mic, 8000, {8, 9}).begin());
  const Signal out = clean(mic, reference);
  EXPECT_GT(erle_db(slice(mic, 8000, {7, 8}), slice(out, 8000, {7, 8})), 30);
  constexpr std::size_t kLag = 159 + 560;
  EXPECT_GT(sdr_db(SignalView(near).first(8000 - kLag), SignalView(out).last(8000 - kLag)), 12);
}

TEST_F(EngineInCall, AHeadsetIsNotDelayed) {
  const Signal near = speech_like(8000, 6, 2);
  const Signal out = clean(near, white_noise(8000, 6, 1));
  EXPECT_GT(sdr_db(SignalView(near).last(8159).first(8000), SignalView(out).last(8000)), 20);
}

TEST_F(Engine, NamesNoLatencyToAModuleWhoseOptionsAreUnknown) {
  ASSERT_EQ(start(16000, 1, {{"max-quantum", "256"}}), 0);
  EXPECT_EQ(aec->latency, nullptr);
  EXPECT_EQ(start(16000, 1, {{"max-quantum", "0"}}), -EINVAL);
}

/// For modules with each of these `args`.
std::optional<int> step_for(std::initializer_list<std::string> modules, int rate_hz = 48000) {
  std::string section =
      "[ { args = { library.name = aec/libspa-aec-webrtc node.latency = 1/48000 } }";
  for (const std::string& options : modules) section += "# A comment.\n{ args = " + options + " }";
  return pipewire::step_for(pipewire::modules_in(section + "]"), std::nullopt, rate_hz);
}

std::string ours(const std::string& words) {
  return "{ library.name = aec/libspa-aec-echocancel " + words + " }";
}

TEST(ModuleOptions, TheStepFitsIntoAnyLatencyOrIsLeftUnsaid) {
  EXPECT_EQ(step_for({ours("source.props = { node.latency = 64/48000 }")}), 1024);
  EXPECT_EQ(step_for({ours("buffer.max_size = 20")}), 512);
  EXPECT_EQ(step_for({ours("node.latency = 32/48000")}), 32);
  EXPECT_EQ(step_for({ours("node.latency = 32/48000")}, 8000), 4);
  EXPECT_EQ(step_for({ours("node.latency = 8192/48000 buffer.max_size = 400")}), 32);
  EXPECT_EQ(step_for({ours(""), ours(R"("node.latency": "128/44100")")}), 128);
  EXPECT_EQ(step_for({R"("library.name=aec/libspa-aec-echocancel node.latency=1/1000")"}), 32);
  EXPECT_EQ(step_for({ours("node.latency = 20/1000")}), 64);
  EXPECT_EQ(step_for({"{ library.name"}), std::nullopt);
  for (const std::string latency :
       {"16/48000", "0/48000", "64/0", "64", "x", "-1/1", "8192/48000", "20000/1000000"}) {
    EXPECT_EQ(step_for({ours("node.latency = " + latency)}), std::nullopt) << latency;
  }
}

TEST(ModuleOptions, WithNoLatencyTheStepIsWholeSamplesThatCoverTheLargestQuantum) {
  const auto for_pactl = pipewire::modules_in("[ { name = libpipewire-module-protocol-pulse } ]");
  EXPECT_EQ(pipewire::step_for(for_pactl, std::nullopt, 48000), 1024);
  EXPECT_EQ(pipewire::step_for(for_pactl, 256, 16000), 86);
}

TEST(ModuleOptions, AnyLatencyHoldsAStepAndMakesABlockOfOverHalfItself) {
  for (const unsigned rate_hz : {8000, 11025, 44100, 48000, 96000}) {
    for (const int units_hz : {100, 1000, 16000, 44100, 48000, 384000}) {
      for (int count = (units_hz - 1) / 1500 + 1; count <= units_hz / 12; count += 1 + count / 99) {
        const std::array modules{pipewire::ModuleOptions{{{count, units_hz}}}};
        const unsigned step = pipewire::step_for(modules, {}, rate_hz).value_or(8193);
        // As the module counts them, in 32 bits.
        const unsigned steps = count * rate_hz / (units_hz * step);
        ASSERT_TRUE(steps >= 1 && std::cmp_less_equal(steps, count) &&
                    2.0 * steps * step / rate_hz > 1.0 * count / units_hz)
            << count << "/" << units_hz << " at " << rate_hz;
      }
    }
  }
}

TEST_F(Engine, RefusesWhatTheLibraryCannotTake) {
  EXPECT_EQ(start(192000, 2), -EINVAL);
  EXPECT_EQ(start(48000, 9), -EINVAL);
  EXPECT_EQ(start(48000, 2, {{"domain", "time"}}), -EINVAL);
  EXPECT_EQ(start(48000, 2, {{"delay", nullptr}}), -EINVAL);
  EXPECT_EQ(methods->run(engine, nullptr, nullptr, nullptr, 0), -EINVAL);
}

}  // namespace
}  // namespace echocancel::test
