/* Cleans raw 16-bit mono audio at 16 kHz:  clean-raw MIC.raw PLAYED.raw >CLEAN.raw
 *
 * cc clean_raw.c $(pkg-config --cflags --libs echocancel) -o clean-raw */
#include <echocancel/echocancel.h>
#include <stdio.h>
#ifdef _WIN32
#include <fcntl.h>
#include <io.h>
#endif

enum { kBlockSamples = 160 };

int main(int argc, char** argv) {
  FILE* mic_file = argc == 3 ? fopen(argv[1], "rb") : NULL;
  FILE* played_file = argc == 3 ? fopen(argv[2], "rb") : NULL;
  if (mic_file == NULL || played_file == NULL) {
    fputs("usage: clean-raw MIC.raw PLAYED.raw >CLEAN.raw\n", stderr);
    return 2;
  }
#ifdef _WIN32
  _setmode(_fileno(stdout), _O_BINARY);
#endif

  echocancel_config config;
  echocancel_config_init(&config, sizeof config);
  config.sample_rate_hz = 16000;
  echocancel_canceller* canceller;
  if (echocancel_create(&config, &canceller) != ECHOCANCEL_OK) {
    fprintf(stderr, "%s\n", echocancel_last_error());
    return 1;
  }

  int16_t mic[kBlockSamples];
  size_t count;
  while ((count = fread(mic, sizeof *mic, kBlockSamples, mic_file)) > 0) {
    int16_t played[kBlockSamples] = {0};
    const size_t played_count = fread(played, sizeof *played, count, played_file);
    echocancel_process_s16(canceller, mic, played_count > 0 ? played : NULL, mic, count);
    fwrite(mic, sizeof *mic, count, stdout);
  }

  echocancel_stats stats;
  echocancel_get_stats(canceller, &stats, sizeof stats);
  fprintf(stderr, "delay %.1f ms; the output lags by %d samples\n", stats.delay_ms,
          (int)stats.latency_samples);
  echocancel_destroy(canceller);
  fclose(mic_file);
  fclose(played_file);
  return 0;
}
