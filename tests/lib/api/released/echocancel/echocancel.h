/* The echo canceller for C99. config.hpp and canceller.hpp say more of each field and function.
 *
 * Each struct comes with its size as the caller was compiled, so later releases can add fields at
 * its end without breaking programs. */
#ifndef ECHOCANCEL_ECHOCANCEL_H
#define ECHOCANCEL_ECHOCANCEL_H

#include <stddef.h>
#include <stdint.h>

#include "echocancel/export.h"

#ifdef __cplusplus
extern "C" {
#endif

/* For one thread at a time. */
typedef struct echocancel_canceller echocancel_canceller;

typedef enum echocancel_status {
  ECHOCANCEL_OK = 0,
  ECHOCANCEL_ERROR_ARGUMENT = 1, /* A null pointer, or a struct of an impossible size. */
  ECHOCANCEL_ERROR_CONFIG = 2,   /* A field out of range, or two that do not go together. */
  ECHOCANCEL_ERROR_MEMORY = 3
} echocancel_status;

enum {
  ECHOCANCEL_ALGORITHM_HYBRID = 0,
  ECHOCANCEL_ALGORITHM_AUX_ICA = 1,
  ECHOCANCEL_ALGORITHM_RLS = 2,
  ECHOCANCEL_ALGORITHM_SEMI_BLIND = 3,
  ECHOCANCEL_ALGORITHM_POWER_FILTER = 4,
  ECHOCANCEL_ALGORITHM_ECOBLISS = 5,
  ECHOCANCEL_ALGORITHM_NMF = 6,
  ECHOCANCEL_ALGORITHM_NLMS = 7,
  ECHOCANCEL_ALGORITHM_LMS = 8
};

enum { ECHOCANCEL_DOMAIN_SUBBAND = 0, ECHOCANCEL_DOMAIN_TIME = 1 };

enum { ECHOCANCEL_SEPARATION_NONE = 0, ECHOCANCEL_SEPARATION_AUX_IVA = 1 };

enum {
  ECHOCANCEL_LEVEL_OFF = 0,
  ECHOCANCEL_LEVEL_LOW = 1,
  ECHOCANCEL_LEVEL_MODERATE = 2,
  ECHOCANCEL_LEVEL_HIGH = 3,
  ECHOCANCEL_LEVEL_VERY_HIGH = 4 /* For noise only. */
};

typedef struct echocancel_config {
  size_t struct_size;
  double forgetting_factor;
  int32_t sample_rate_hz; /* Of both signals, from 8000 to 96000. It has no default. */
  int32_t mic_channels;
  int32_t reference_channels;
  int32_t algorithm;
  int32_t domain;
  int32_t separation;
  int32_t tail_length_ms;
  int32_t delay_ms;
  int32_t echo_suppression_level;
  int32_t noise_suppression_level;
  /* 0 is false, and all else true. */
  int32_t echo_cancel;
  int32_t auto_delay;
  int32_t high_pass_filter;
  int32_t voice_detection;
} echocancel_config;

typedef struct echocancel_stats {
  double delay_ms;
  double drift_ppm;
  double linear_erle_db;
  double total_erle_db;
  int32_t reference_present;
  int32_t delay_locked;
  int32_t voice_detected;
  int32_t latency_samples; /* By which the output lags the microphone. */
} echocancel_stats;

/* Fills in the defaults. Give it sizeof(echocancel_config). */
ECHOCANCEL_API echocancel_status echocancel_config_init(echocancel_config* config,
                                                        size_t struct_size);

/* Sets *canceller, to null on failure. */
ECHOCANCEL_API echocancel_status echocancel_create(const echocancel_config* config,
                                                   echocancel_canceller** canceller);

/* Takes null too. */
ECHOCANCEL_API void echocancel_destroy(echocancel_canceller* canceller);

/* Changes the config during a call, and allocates. It cannot change the rate, the microphone's
 * channels or the latency. On failure the canceller goes on as it was. */
ECHOCANCEL_API echocancel_status echocancel_reconfigure(echocancel_canceller* canceller,
                                                        const echocancel_config* config);

/* Cleans any count of interleaved samples per channel, and does not allocate. `reference` is what
 * was given to the loudspeaker over the same time, or null for silence. `out` may be `mic`. Floats
 * have full scale at 1. */
ECHOCANCEL_API echocancel_status echocancel_process_f32(echocancel_canceller* canceller,
                                                        const float* mic, const float* reference,
                                                        float* out, size_t samples);
ECHOCANCEL_API echocancel_status echocancel_process_s16(echocancel_canceller* canceller,
                                                        const int16_t* mic,
                                                        const int16_t* reference, int16_t* out,
                                                        size_t samples);

/* Give it sizeof(echocancel_stats). */
ECHOCANCEL_API echocancel_status echocancel_get_stats(const echocancel_canceller* canceller,
                                                      echocancel_stats* stats, size_t struct_size);

/* What a status means. Never null. */
ECHOCANCEL_API const char* echocancel_status_message(echocancel_status status);

/* The cause of this thread's last failure, such as the field that was out of range. Never null. */
ECHOCANCEL_API const char* echocancel_last_error(void);

#ifdef __cplusplus
}
#endif

#endif
