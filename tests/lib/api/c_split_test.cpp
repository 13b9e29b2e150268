#include "lib/api/c_fixtures.hpp"
#include "lib/fixtures.hpp"
#include "lib/heap_calls.hpp"

namespace echocancel::test {
namespace {

/// Plays the whole reference, and then captures the whole microphone.
Signal clean_apart(const Handle& handle, const Call& call) {
  const Signal reference = interleave(call.reference);
  Signal audio = interleave(call.mic);
  const std::size_t before = heap_calls();
  EXPECT_EQ(echocancel_playback_f32(handle.get(), reference.data(), call.reference[0].size()), 0);
  EXPECT_EQ(echocancel_capture_f32(handle.get(), audio.data(), audio.data(), call.mic[0].size()),
            0);
  EXPECT_EQ(heap_calls() - before, 0U);
  return audio;
}

TEST(CSplit, CallsInTurnGiveWhatProcessGives) {
  const Call call = short_call();
  const Signal full_mic = scaled(call.mic[0], 32768);
  const Signal full_reference = scaled(call.reference[0], 32768);
  const std::vector<std::int16_t> reference(full_reference.begin(), full_reference.end());
  std::vector<std::int16_t> together(full_mic.begin(), full_mic.end());
  std::vector<std::int16_t> apart = together;
  echocancel_process_s16(create(c_config()).get(), together.data(), reference.data(),
                         together.data(), together.size());
  const Handle handle = create(c_config());
  for (std::size_t start = 0; start < apart.size(); start += 160) {
    echocancel_playback_s16(handle.get(), &reference[start], 160);
    echocancel_capture_s16(handle.get(), &apart[start], &apart[start], 160);
  }
  EXPECT_TRUE(apart == together);
  EXPECT_TRUE(stats_of(handle).delay_locked);
}

TEST(CSplit, PlanarGivesWhatInterleavedGives) {
  const Call call = short_call(8000, 2, 2);
  const std::size_t samples = call.mic[0].size();
  echocancel_config config = c_config(8000);
  config.mic_channels = config.reference_channels = 2;
  config.tail_length_ms = 50;
  const std::array reference{call.reference[0].data(), call.reference[1].data()};
  Channels out = call.mic;
  const std::array planes{out[0].data(), out[1].data()};
  const Handle handle = create(config);
  echocancel_playback_f32_planar(handle.get(), reference.data(), samples);
  echocancel_capture_f32_planar(handle.get(), planes.data(), planes.data(), samples);
  EXPECT_TRUE(same_bits(interleave(out), clean_apart(create(config), call)));

  const std::array mic{call.mic[0].data(), call.mic[1].data()};
  echocancel_process_f32_planar(create(config).get(), mic.data(), reference.data(), planes.data(),
                                samples);
  Signal expected = interleave(call.mic);
  echocancel_process_f32(create(config).get(), expected.data(), interleave(call.reference).data(),
                         expected.data(), samples);
  EXPECT_TRUE(same_bits(interleave(out), expected));
}

TEST(CSplit, ResetForgetsAllButTheConfig) {
  const Call call = short_call();
  echocancel_config config = c_config();
  config.reference_rate_hz = 16001;
  const Handle handle = create(config);
  const Signal first = clean_apart(handle, call);
  echocancel_playback_f32(handle.get(), call.mic[0].data(), call.mic[0].size());
  ASSERT_TRUE(stats_of(handle).delay_locked);
  EXPECT_EQ(echocancel_reset(handle.get()), ECHOCANCEL_OK);
  EXPECT_FALSE(stats_of(handle).delay_locked);
  EXPECT_TRUE(same_bits(clean_apart(handle, call), first));
}

TEST(CSplit, AMinuteFitsAndDiscardingFreesItAtOnce) {
  const Handle handle = create(c_config(8000));
  for (int interruption = 0; interruption < 3; ++interruption) {
    EXPECT_EQ(echocancel_playback_s16(handle.get(), nullptr, 60 * 8000), ECHOCANCEL_OK);
    EXPECT_EQ(echocancel_playback_s16(handle.get(), nullptr, 2 * 8000), ECHOCANCEL_ERROR_FULL);
    EXPECT_STREQ(echocancel_last_error(), "playback would run more than 60 s ahead of the capture");
    EXPECT_EQ(echocancel_playback_s16(handle.get(), nullptr, SIZE_MAX), ECHOCANCEL_ERROR_FULL);
    EXPECT_EQ(echocancel_playback_s16(handle.get(), nullptr, 8000), ECHOCANCEL_OK);
    EXPECT_EQ(echocancel_discard_playback(handle.get()), ECHOCANCEL_OK);
  }
}

TEST(CSplit, ErrorsHaveACodeAndACause) {
  echocancel_config config = c_config();
  config.reference_rate_hz = 100;
  EXPECT_EQ(create(config), nullptr);
  EXPECT_STREQ(echocancel_last_error(), "reference_rate_hz is 100, but must be from 8000 to 96000");
  config.reference_rate_hz = 24000;
  config.mic_channels = config.reference_channels = 2;
  const Handle handle = create(config);
  std::array<float, 2> sample{};
  EXPECT_EQ(echocancel_process_f32(handle.get(), sample.data(), nullptr, sample.data(), 1),
            ECHOCANCEL_ERROR_CONFIG);
  config.reference_rate_hz = 0;
  EXPECT_EQ(echocancel_reconfigure(handle.get(), &config), ECHOCANCEL_OK);
  EXPECT_EQ(echocancel_process_f32(handle.get(), sample.data(), nullptr, sample.data(), 1),
            ECHOCANCEL_OK);

  const std::array<float*, 2> one_missing{sample.data(), nullptr};
  for (const echocancel_status status : {
           echocancel_playback_f32_planar(handle.get(), one_missing.data(), 1),
           echocancel_capture_f32_planar(handle.get(), one_missing.data(), one_missing.data(), 1),
           echocancel_capture_f32(handle.get(), sample.data(), nullptr, 1),
           echocancel_capture_s16(nullptr, nullptr, nullptr, 0),
           echocancel_playback_s16(nullptr, nullptr, 0),
           echocancel_discard_playback(nullptr),
           echocancel_reset(nullptr),
       }) {
    EXPECT_EQ(status, ECHOCANCEL_ERROR_ARGUMENT);
  }
  EXPECT_STREQ(echocancel_status_message(ECHOCANCEL_ERROR_FULL), "too much playback waits");
}

TEST(CSplit, TheVersionIsTheProjects) { EXPECT_STREQ(echocancel_version(), PROJECT_VERSION); }

}  // namespace
}  // namespace echocancel::test
