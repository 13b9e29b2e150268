#include "api/arguments.hpp"

#include <gtest/gtest.h>

#include <array>

namespace echocancel::test {
namespace {

TEST(Arguments, AreReadAsALaunchLinesAre) {
  Config config;
  set_argument(config, "algorithm", "aux-ica");
  set_argument(config, "echo-suppression-level", "3");
  set_argument(config, "noise_suppression", "true");
  set_argument(config, "forgetting-factor", "0.99");
  set_argument(config, "delay", "-20");
  EXPECT_EQ(config.algorithm, Algorithm::kAuxIca);
  EXPECT_EQ(config.echo_suppression_level, EchoSuppressionLevel::kOff);
  EXPECT_TRUE(config.noise_suppression);
  EXPECT_EQ(config.forgetting_factor, 0.99);
  EXPECT_EQ(config.delay_ms, -20);
}

TEST(Arguments, AWrongOneIsNamed) {
  for (const auto& [name, text, message] : std::to_array<std::array<const char*, 3>>({
           {"tail", "1", "there is no setting tail. There are algorithm, "},
           {"limiter", "2", "limiter is 2, but must be true or false"},
           {"domain", "space", "domain is space, but must be one of subband, time"},
           {"delay", "1.5", "delay is 1.5, but must be a whole number from -60 to 3000"},
           {"delay", "20ms", "delay is 20ms, but"},
           {"forgetting-factor", "nan", "forgetting-factor is nan, but must be a number"},
       })) {
    try {
      Config config;
      set_argument(config, name, text);
      ADD_FAILURE() << message;
    } catch (const ConfigError& error) {
      EXPECT_TRUE(std::string_view(error.what()).starts_with(message)) << error.what();
    }
  }
}

}  // namespace
}  // namespace echocancel::test
