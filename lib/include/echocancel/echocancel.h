/* The echo canceller for C99. config.hpp and canceller.hpp say more of each field and function.
 *
 * Each struct comes with its size as the caller was compiled, so that a program which was built
 * with another release's header is refused. */
#ifndef ECHOCANCEL_ECHOCANCEL_H
#define ECHOCANCEL_ECHOCANCEL_H

#include <stddef.h>
#include <stdint.h>

#include "echocancel/export.h"

#ifdef __cplusplus
extern "C" {
#endif

/* One thread at a time may make each source's playback calls, while one other makes the rest. */
typedef struct echocancel_canceller echocancel_canceller;

typedef enum echocancel_status {
  ECHOCANCEL_OK = 0,
  ECHOCANCEL_ERROR_ARGUMENT = 1, /* A null pointer, or a struct of another size. */
  ECHOCANCEL_ERROR_CONFIG = 2,   /* A field out of range, or two that do not go together. */
  ECHOCANCEL_ERROR_MEMORY = 3,
  ECHOCANCEL_ERROR_FULL = 4, /* Playback would run more than 60 s ahead of the capture. */
  ECHOCANCEL_ERROR_FILE = 5  /* The dump cannot be written. */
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
  ECHOCANCEL_ALGORITHM_LMS = 8,
  ECHOCANCEL_ALGORITHM_COUNT /* How many this header names. */
};

enum { ECHOCANCEL_DOMAIN_SUBBAND = 0, ECHOCANCEL_DOMAIN_TIME = 1 };

enum {
  ECHOCANCEL_SEPARATION_NONE = 0,
  ECHOCANCEL_SEPARATION_AUX_IVA = 1,
  ECHOCANCEL_SEPARATION_BEAMFORMER = 2 /* `out` then has one channel, and else those of `mic`. */
};

enum {
  ECHOCANCEL_LEVEL_OFF = 0,
  ECHOCANCEL_LEVEL_LOW = 1,
  ECHOCANCEL_LEVEL_MODERATE = 2,
  ECHOCANCEL_LEVEL_HIGH = 3,
  ECHOCANCEL_LEVEL_VERY_HIGH = 4 /* For noise only. */
};

enum { ECHOCANCEL_GAIN_ADAPTIVE_DIGITAL = 0, ECHOCANCEL_GAIN_FIXED_DIGITAL = 1 };

enum { ECHOCANCEL_MAX_SOURCES = 64 };

enum { ECHOCANCEL_ECHO_UNKNOWN = 0, ECHOCANCEL_ECHO_PRESENT = 1, ECHOCANCEL_ECHO_ABSENT = 2 };

typedef struct echocancel_config {
  size_t struct_size;
  double forgetting_factor;
  int32_t sample_rate_hz; /* From 8000 to 96000. It has no default. */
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
  int32_t gain_control;
  int32_t limiter;
  /* These three serve gain_control. */
  int32_t gain_control_mode;
  int32_t target_level_dbfs;
  int32_t compression_gain_db;
  int32_t reference_rate_hz; /* For the playback calls. 0 means sample_rate_hz. */
  /* A WAV file that records the call, or null. If it exists, the next free name is taken. */
  const char* dump_location;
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
  double unlocked_reference_seconds;
  double echo_level_db;
  double filter_confidence;
  double talker_gain_db;
  int32_t echo;
  int32_t talker_channel; /* With ECHOCANCEL_SEPARATION_AUX_IVA, counted from 0. Otherwise -1. */
} echocancel_stats;

/* Of the library that is loaded, such as "0.2.0". */
ECHOCANCEL_API const char* echocancel_version(void);

/* Fills in the defaults. Give it sizeof(echocancel_config). */
ECHOCANCEL_API echocancel_status echocancel_config_init(echocancel_config* config,
                                                        size_t struct_size);

/* Sets *canceller, to null on failure. */
ECHOCANCEL_API echocancel_status echocancel_create(const echocancel_config* config,
                                                   echocancel_canceller** canceller);

/* Takes null too. */
ECHOCANCEL_API void echocancel_destroy(echocancel_canceller* canceller);

/* Changes the config during a call, and allocates. It cannot change the rate, the microphone's
 * channels, the separation or the latency. On failure the canceller goes on as it was. A new rate
 * or channel count for the reference drops the playback that waits, and no other thread may be in a
 * call then. */
ECHOCANCEL_API echocancel_status echocancel_reconfigure(echocancel_canceller* canceller,
                                                        const echocancel_config* config);

/* Forgets the call: the room, the audio under way and the playback that waits. It keeps the config,
 * and allocates. On failure the canceller goes on as it was. */
ECHOCANCEL_API echocancel_status echocancel_reset(echocancel_canceller* canceller);

/* Cleans any count of interleaved samples per channel, and does not allocate. `reference` is what
 * was given to the loudspeaker over the same time, or null for silence. `out` may be `mic`. Floats
 * have full scale at 1. The planar forms take a pointer for each channel. */
ECHOCANCEL_API echocancel_status echocancel_process_f32(echocancel_canceller* canceller,
                                                        const float* mic, const float* reference,
                                                        float* out, size_t samples);
ECHOCANCEL_API echocancel_status echocancel_process_s16(echocancel_canceller* canceller,
                                                        const int16_t* mic,
                                                        const int16_t* reference, int16_t* out,
                                                        size_t samples);
ECHOCANCEL_API echocancel_status echocancel_process_f32_planar(echocancel_canceller* canceller,
                                                               const float* const* mic,
                                                               const float* const* reference,
                                                               float* const* out, size_t samples);

/* The two directions apart, in place of the process calls. They take blocks of any size, and
 * neither lock nor allocate.
 *
 * Playback takes what goes to the loudspeaker, or null for silence. A block counts as played after
 * the one before, or at once if that has run out. So it may come up to 60 s ahead, and may stop
 * between utterances. Of a block that would run further ahead, nothing is taken. */
ECHOCANCEL_API echocancel_status echocancel_playback_f32(echocancel_canceller* canceller,
                                                         const float* reference, size_t samples);
ECHOCANCEL_API echocancel_status echocancel_playback_s16(echocancel_canceller* canceller,
                                                         const int16_t* reference, size_t samples);
ECHOCANCEL_API echocancel_status echocancel_playback_f32_planar(echocancel_canceller* canceller,
                                                                const float* const* reference,
                                                                size_t samples);

/* Sources play at the same time, and each has its own queue and delay. They are numbered below
 * ECHOCANCEL_MAX_SOURCES, and all have the config's rate and channels. The calls above are for
 * source 0. Any other has to be opened once, which allocates, and which any thread may do. */
ECHOCANCEL_API echocancel_status echocancel_open_source(echocancel_canceller* canceller,
                                                        int32_t source);
ECHOCANCEL_API echocancel_status echocancel_source_playback_f32(echocancel_canceller* canceller,
                                                                int32_t source,
                                                                const float* reference,
                                                                size_t samples);
ECHOCANCEL_API echocancel_status echocancel_source_playback_s16(echocancel_canceller* canceller,
                                                                int32_t source,
                                                                const int16_t* reference,
                                                                size_t samples);
ECHOCANCEL_API echocancel_status echocancel_source_playback_f32_planar(
    echocancel_canceller* canceller, int32_t source, const float* const* reference, size_t samples);

/* These drop the playback that was given ahead and will not be played, as when the user interrupts:
 * that of all sources, or of one. The filter is kept. Any thread may call them. */
ECHOCANCEL_API echocancel_status echocancel_discard_playback(echocancel_canceller* canceller);
ECHOCANCEL_API echocancel_status echocancel_discard_source_playback(echocancel_canceller* canceller,
                                                                    int32_t source);

/* Cleans the microphone, and never waits for playback. `out` may be `mic`. */
ECHOCANCEL_API echocancel_status echocancel_capture_f32(echocancel_canceller* canceller,
                                                        const float* mic, float* out,
                                                        size_t samples);
ECHOCANCEL_API echocancel_status echocancel_capture_s16(echocancel_canceller* canceller,
                                                        const int16_t* mic, int16_t* out,
                                                        size_t samples);
ECHOCANCEL_API echocancel_status echocancel_capture_f32_planar(echocancel_canceller* canceller,
                                                               const float* const* mic,
                                                               float* const* out, size_t samples);

/* Give it sizeof(echocancel_stats). */
ECHOCANCEL_API echocancel_status echocancel_get_stats(const echocancel_canceller* canceller,
                                                      echocancel_stats* stats, size_t struct_size);

/* Sets *file to the name of the file that the dump is written to, or to null if there is no dump.
 * It is valid until this is called again. Gives ECHOCANCEL_ERROR_FILE if the dump has stopped, as
 * on a full disk. It allocates. */
ECHOCANCEL_API echocancel_status echocancel_get_dump_file(echocancel_canceller* canceller,
                                                          const char** file);

/* What a status means. Never null. */
ECHOCANCEL_API const char* echocancel_status_message(echocancel_status status);

/* The cause of this thread's last failure, such as the field that was out of range. Never null. */
ECHOCANCEL_API const char* echocancel_last_error(void);

#ifdef __cplusplus
}
#endif

#endif
