// The library's own time, for python_cost.py.
#include <cstdint>
#include <vector>

#include "echocancel/echocancel.h"

/// Cleans a mono call in 10 ms blocks. Returns whether it could.
extern "C" bool clean_in_blocks(int rate_hz, const std::int16_t* mic, const std::int16_t* reference,
                                int samples, void (*lap)()) {
  echocancel_config config;
  echocancel_config_init(&config, sizeof(config));
  config.sample_rate_hz = rate_hz;
  echocancel_canceller* canceller = nullptr;
  if (echocancel_create(&config, &canceller) != ECHOCANCEL_OK) return false;
  const int block = rate_hz / 100;
  std::vector<std::int16_t> out(block);
  lap();
  for (int start = 0; start + block <= samples; start += block) {
    echocancel_playback_s16(canceller, reference + start, block);
    echocancel_capture_s16(canceller, mic + start, out.data(), block);
  }
  lap();
  echocancel_destroy(canceller);
  return true;
}
