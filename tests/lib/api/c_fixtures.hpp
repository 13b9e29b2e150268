#pragma once

#include <gtest/gtest.h>

#include <memory>

#include "echocancel/echocancel.h"

namespace echocancel::test {

using Handle = std::unique_ptr<echocancel_canceller, decltype(&echocancel_destroy)>;

inline echocancel_config c_config(int rate_hz = 16000) {
  echocancel_config config;
  EXPECT_EQ(echocancel_config_init(&config, sizeof(config)), ECHOCANCEL_OK);
  config.sample_rate_hz = rate_hz;
  return config;
}

inline Handle create(const echocancel_config& config) {
  echocancel_canceller* canceller = nullptr;
  echocancel_create(&config, &canceller);
  return {canceller, echocancel_destroy};
}

inline echocancel_stats stats_of(const Handle& handle) {
  echocancel_stats stats{};
  EXPECT_EQ(echocancel_get_stats(handle.get(), &stats, sizeof(stats)), ECHOCANCEL_OK);
  return stats;
}

}  // namespace echocancel::test
