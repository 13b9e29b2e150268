#include "suppress/voice_detector.hpp"

#include <gtest/gtest.h>

namespace echocancel::test {
namespace {

/// How many hops at this probability change the detector's answer, or 0 if a second does not.
int hops_to_change(suppress::VoiceDetector& detector, float probability) {
  const bool before = detector.detected();
  for (int hops = 1; hops <= 100; ++hops) {
    detector.follow(probability);
    if (detector.detected() != before) return hops;
  }
  return 0;
}

TEST(VoiceDetector, TakesLongerTheMoreDoubtfulAVoiceIs) {
  for (const auto& [probability, hops] : {std::pair{1.0F, 2}, {0.9F, 5}, {0.8F, 15}, {0.7F, 0}}) {
    suppress::VoiceDetector detector;
    EXPECT_EQ(hops_to_change(detector, probability), hops) << probability;
  }
}

TEST(VoiceDetector, BelievesADoubtfulVoiceSoonerAfterAShortPause) {
  for (const auto& [pause_hops, hops] : {std::pair{100, 5}, {200, 15}}) {
    suppress::VoiceDetector detector;
    ASSERT_EQ(hops_to_change(detector, 1), 2);
    for (int hop = 0; hop < pause_hops; ++hop) detector.follow(0);
    EXPECT_EQ(hops_to_change(detector, 0.8F), hops) << pause_hops;
  }
}

TEST(VoiceDetector, GoesOnThroughDoubtAndEndsAQuarterOfASecondAfterTheVoice) {
  suppress::VoiceDetector detector;
  for (int word = 0; word < 2; ++word) {
    EXPECT_EQ(hops_to_change(detector, 1), 2);
    EXPECT_EQ(hops_to_change(detector, 0.5F), 0);
    EXPECT_EQ(hops_to_change(detector, 0), 25);
  }
}

}  // namespace
}  // namespace echocancel::test
