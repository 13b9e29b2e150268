/* A program of release 0.1.0, built against that release's headers, which lie beside it unchanged.
 * It calls every function that they have, in today's shared library. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "echocancel/echocancel.h"

#define REQUIRE(condition) require(condition, #condition)

enum { kRateHz = 16000, kDelaySamples = 480, kSamples = 3 * kRateHz, kFence = 0x5a };

static void require(int holds, const char* condition) {
  if (holds) return;
  (void)fprintf(stderr, "Not so: %s (%s)\n", condition, echocancel_last_error());
  exit(1);
}

static int is_intact(const unsigned char* fence, size_t size) {
  return fence[0] == kFence && memcmp(fence, fence + 1, size - 1) == 0;
}

static void cancel_noise(echocancel_canceller* canceller) {
  static float played[kDelaySamples + kSamples], mic[kSamples], out[kSamples];
  double mic_energy = 0, out_energy = 0;
  uint32_t state = 1;
  for (int i = 0; i < kSamples; ++i) {
    state = state * 1664525U + 1013904223U;
    played[kDelaySamples + i] = (float)(state >> 16U) / 655360 - 0.05F;
    mic[i] = played[i] / 2;
  }
  REQUIRE(echocancel_process_f32(canceller, mic, played + kDelaySamples, out, kSamples) == 0);
  for (int i = kSamples - kRateHz; i < kSamples; ++i) {
    mic_energy += mic[i] * mic[i];
    out_energy += out[i] * out[i];
  }
  REQUIRE(out_energy < mic_energy / 1000);
}

static void keep_talker(echocancel_canceller* canceller, int latency_samples) {
  static int16_t mic[kSamples], out[kSamples];
  for (int i = 0; i < kSamples; ++i) mic[i] = (int16_t)(i % 100 * 50);
  REQUIRE(echocancel_process_s16(canceller, mic, NULL, out, kSamples) == ECHOCANCEL_OK);
  REQUIRE(memcmp(&out[kSamples - 100], &mic[kSamples - 100 - latency_samples], 200) == 0);
}

int main(void) {
  /* The library must neither read nor write what follows the structs as they then were. */
  struct {
    echocancel_config config;
    unsigned char after_config[64];
    echocancel_stats stats;
    unsigned char after_stats[64];
  } memory;
  echocancel_canceller* canceller = NULL;
  memset(&memory, kFence, sizeof memory);
  REQUIRE(sizeof memory.stats == 48);
  REQUIRE(echocancel_config_init(&memory.config, sizeof memory.config) == ECHOCANCEL_OK);
  REQUIRE(memory.config.tail_length_ms == 250 && memory.config.forgetting_factor == 0.995);
  REQUIRE(echocancel_create(&memory.config, &canceller) == ECHOCANCEL_ERROR_CONFIG);
  REQUIRE(strstr(echocancel_last_error(), "sample_rate_hz") != NULL);
  REQUIRE(strcmp(echocancel_status_message(ECHOCANCEL_ERROR_MEMORY), "out of memory") == 0);
  memory.config.sample_rate_hz = kRateHz;
  memory.config.reference_channels = 2;
  REQUIRE(echocancel_create(&memory.config, &canceller) == ECHOCANCEL_OK);
  memory.config.reference_channels = 1;
  REQUIRE(echocancel_reconfigure(canceller, &memory.config) == ECHOCANCEL_OK);

  cancel_noise(canceller);
  REQUIRE(echocancel_get_stats(canceller, &memory.stats, sizeof memory.stats) == ECHOCANCEL_OK);
  REQUIRE(memory.stats.reference_present && memory.stats.delay_locked);
  REQUIRE(memory.stats.delay_ms > 29 && memory.stats.delay_ms < 31);
  keep_talker(canceller, memory.stats.latency_samples);
  echocancel_destroy(canceller);
  REQUIRE(is_intact(memory.after_config, sizeof memory.after_config));
  REQUIRE(is_intact(memory.after_stats, sizeof memory.after_stats));
  return 0;
}
