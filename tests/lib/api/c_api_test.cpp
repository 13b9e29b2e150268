#include "lib/api/c_fixtures.hpp"
#include "lib/fixtures.hpp"
#include "lib/heap_calls.hpp"

namespace echocancel::test {
namespace {

TEST(CApi, FloatsGetWhatTheClassGivesWithoutAllocating) {
  const Call call = short_call();
  echocancel_config config = c_config();
  config.tail_length_ms = 100;
  config.noise_suppression_level = ECHOCANCEL_LEVEL_HIGH;
  const Handle handle = create(config);
  Signal out = call.mic[0];
  const std::size_t before = heap_calls();
  EXPECT_EQ(echocancel_process_f32(handle.get(), out.data(), call.reference[0].data(), out.data(),
                                   out.size()),
            ECHOCANCEL_OK);
  EXPECT_EQ(heap_calls() - before, 0U);

  const Signal expected = cancel({.sample_rate_hz = kRateHz,
                                  .tail_length_ms = 100,
                                  .noise_suppression = true,
                                  .noise_suppression_level = NoiseSuppressionLevel::kHigh},
                                 call, {.reference_just_in_time = true})[0];
  const SignalView aligned = SignalView(out).subspan(stats_of(handle).latency_samples);
  EXPECT_TRUE(same_bits(aligned, SignalView(expected).first(aligned.size())));
}

TEST(CApi, SLOW_ShortsAreCleanedAfterAPauseInTheReference) {
  Scene scene = conversation();
  std::ranges::fill(slice(scene.far[0], kRateHz, {0, 0.5}), 0.0F);
  const Call call = mix_call(without_rumble(scene));
  const auto as_shorts = [](const Signal& signal) {
    const Signal full = scaled(signal, 32768);
    return std::vector<std::int16_t>(full.begin(), full.end());
  };
  std::vector<std::int16_t> audio = as_shorts(call.mic[0]);
  const std::vector<std::int16_t> reference = as_shorts(call.reference[0]);
  const Handle handle = create(c_config());
  constexpr std::size_t kBlock = 250;
  for (std::size_t start = 0; start < audio.size(); start += kBlock) {
    echocancel_process_s16(handle.get(), &audio[start],
                           start < kRateHz / 4 ? nullptr : &reference[start], &audio[start],
                           kBlock);
  }
  const echocancel_stats stats = stats_of(handle);
  Signal out(audio.begin() + stats.latency_samples, audio.end());
  out.resize(audio.size());
  EXPECT_TRUE(reaches({.erle_db = 35, .sdr_db = 15}, call, {scaled(out, 1.0 / 32768)}, kFarEndOnly,
                      {5, 7.9}));
  EXPECT_TRUE(stats.delay_locked);
  EXPECT_NEAR(stats.delay_ms, 21, 2);
}

TEST(CApi, ShortsPassUnchangedWithoutAReference) {
  const Handle handle = create(c_config());
  std::vector<std::int16_t> audio{-32768, 32767, -1, 1, 12345};
  const std::vector<std::int16_t> given = audio;
  audio.resize(given.size() + stats_of(handle).latency_samples);
  echocancel_process_s16(handle.get(), audio.data(), nullptr, audio.data(), audio.size());
  EXPECT_TRUE(std::ranges::equal(std::span(audio).last(given.size()), given));
}

TEST(CApi, ErrorsHaveACodeAndACause) {
  echocancel_config config = c_config();
  const Handle handle = create(config);
  config.tail_length_ms = 5000;
  EXPECT_EQ(create(config), nullptr);
  EXPECT_EQ(echocancel_reconfigure(handle.get(), &config), ECHOCANCEL_ERROR_CONFIG);
  EXPECT_STREQ(echocancel_last_error(), "tail_length_ms is 5000, but must be from 10 to 1000");
  config.tail_length_ms = 50;
  EXPECT_EQ(echocancel_reconfigure(handle.get(), &config), ECHOCANCEL_OK);
  config.algorithm = ECHOCANCEL_ALGORITHM_NMF;
  EXPECT_EQ(echocancel_reconfigure(handle.get(), &config), ECHOCANCEL_ERROR_CONFIG);

  EXPECT_EQ(echocancel_create(&config, nullptr), ECHOCANCEL_ERROR_ARGUMENT);
  EXPECT_EQ(echocancel_reconfigure(handle.get(), nullptr), ECHOCANCEL_ERROR_ARGUMENT);
  EXPECT_EQ(echocancel_process_f32(handle.get(), nullptr, nullptr, nullptr, 1),
            ECHOCANCEL_ERROR_ARGUMENT);
  EXPECT_EQ(echocancel_process_s16(nullptr, nullptr, nullptr, nullptr, 0),
            ECHOCANCEL_ERROR_ARGUMENT);
  config = {};
  EXPECT_EQ(echocancel_reconfigure(handle.get(), &config), ECHOCANCEL_ERROR_ARGUMENT);
  EXPECT_STREQ(echocancel_status_message(ECHOCANCEL_ERROR_CONFIG), "invalid config");
  echocancel_destroy(nullptr);
}

TEST(CApi, AStructOfAnotherSizeIsRefused) {
  const Handle handle = create(c_config());
  for (const std::ptrdiff_t more_bytes : {-8, 8}) {
    echocancel_config config = c_config();
    echocancel_stats stats{};
    EXPECT_EQ(echocancel_config_init(&config, sizeof(config) + more_bytes),
              ECHOCANCEL_ERROR_ARGUMENT);
    EXPECT_EQ(echocancel_get_stats(handle.get(), &stats, sizeof(stats) + more_bytes),
              ECHOCANCEL_ERROR_ARGUMENT);
    config.struct_size += more_bytes;
    EXPECT_EQ(create(config), nullptr);
  }
}

TEST(CApi, ABeamformerWritesOneChannel) {
  const Call call = short_call(kRateHz, 2);
  const std::size_t samples = call.mic[0].size();
  echocancel_config config = c_config();
  config.mic_channels = 2;
  config.separation = ECHOCANCEL_SEPARATION_BEAMFORMER;
  Signal in_place = interleave(call.mic);
  ASSERT_EQ(echocancel_process_f32(create(config).get(), in_place.data(), call.reference[0].data(),
                                   in_place.data(), samples),
            ECHOCANCEL_OK);
  in_place.resize(samples);
  EXPECT_GT(erle_db(call.mic[0], in_place), 1);

  Signal beam(samples);
  const std::array mics{call.mic[0].data(), call.mic[1].data()};
  const float* played = call.reference[0].data();
  float* out = beam.data();
  const Handle handle = create(config);
  ASSERT_EQ(echocancel_process_f32_planar(handle.get(), mics.data(), &played, &out, samples),
            ECHOCANCEL_OK);
  EXPECT_TRUE(same_bits(beam, in_place));
  EXPECT_EQ(stats_of(handle).talker_channel, -1);
  config.separation = ECHOCANCEL_SEPARATION_NONE;
  EXPECT_EQ(echocancel_reconfigure(handle.get(), &config), ECHOCANCEL_ERROR_CONFIG);
}

}  // namespace
}  // namespace echocancel::test
