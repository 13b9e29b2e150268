#include "session/audio_view.hpp"

#include <gtest/gtest.h>

#include <array>
#include <cstdint>
#include <limits>

namespace echocancel::test {
namespace {

using session::to_integer;

TEST(ToInteger, RoundsToTheNearest) {
  EXPECT_EQ(to_integer(1.4F / 32768, 32768.0F), 1);
  EXPECT_EQ(to_integer(1.6F / 32768, 32768.0F), 2);
  EXPECT_EQ(to_integer(-1.6F / 32768, 32768.0F), -2);
}

TEST(ToInteger, ClipsAndNeverWraps) {
  EXPECT_EQ(to_integer(1.0F, 32768.0F), 32767);
  EXPECT_EQ(to_integer(-3.0F, 32768.0F), -32768);
  EXPECT_EQ(to_integer(1.0, 0x1p31), std::numeric_limits<std::int32_t>::max());
  EXPECT_EQ(to_integer(-3.0, 0x1p31), std::numeric_limits<std::int32_t>::min());
}

TEST(ToInteger, GivesEverySixteenBitValueBack) {
  for (int value = -32768; value < 32768; ++value) {
    const auto given = static_cast<std::int16_t>(value);
    std::array<float, 1> read{};
    session::AudioView::interleaved(session::SampleType::kS16, &given, 1).read(0, read);
    ASSERT_EQ(to_integer(read[0], 32768.0F), value);
  }
}

}  // namespace
}  // namespace echocancel::test
