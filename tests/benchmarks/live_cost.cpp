// What a live call costs its whole process, with echocancel and with webrtcdsp.

#include <sys/resource.h>

#include <atomic>

#include "filled_pipeline.hpp"

namespace {

std::atomic<long> allocations = 0;

}  // namespace

// GLib's and C++'s allocations both end here.
extern "C" void* __libc_malloc(std::size_t size);
extern "C" void* malloc(std::size_t size) noexcept {
  allocations.fetch_add(1, std::memory_order_relaxed);
  return __libc_malloc(size);
}

namespace echocancel::test {
namespace {

constexpr int kRounds = 3;
constexpr int kBufferMs = 10;
constexpr int kSettleMs = 1000;
constexpr int kMeasuredMs = 6500;
static_assert(kSettleMs + kMeasuredMs < 1000 * kConversationS);

/// For each buffer of the microphone, one value for each round.
struct Costs {
  std::vector<double> us;
  std::vector<double> wake_ups;
  std::vector<double> allocations;
};

long wake_ups() {
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  return usage.ru_nvcsw;
}

void measure(const Call& call, const std::string& canceller, const std::string& probe,
             Costs& costs) {
  // A buffer is captured once its last sample has been.
  const FilledPipeline pipeline(call, kBufferMs,
                                "mic. ! identity sync=true ts-offset=10000000 ! " + canceller +
                                    " ! fakesink async=false far. ! " + probe +
                                    " name=probe ! fakesink sync=true async=false");
  pipeline.play();
  g_usleep(1000L * kSettleMs);
  const double start_us = process_us();
  const long start_wake_ups = wake_ups();
  const long start_allocations = allocations;
  g_usleep(1000L * kMeasuredMs);
  constexpr double kBuffers = double{kMeasuredMs} / kBufferMs;
  costs.us.push_back((process_us() - start_us) / kBuffers);
  costs.wake_ups.push_back(static_cast<double>(wake_ups() - start_wake_ups) / kBuffers);
  costs.allocations.push_back(static_cast<double>(allocations - start_allocations) / kBuffers);
  pipeline.finish();
}

void compare(int rate_hz, int channels, bool all_features) {
  Scene scene = synthetic_conversation(rate_hz, channels);
  scene.mic_channels = channels;
  const Call call = mix_call(scene);
  std::string properties = " probe=probe";
  for (const char* name : {" noise-suppression", " gain-control", " high-pass-filter"}) {
    properties.append(name).append(all_features ? "=true" : "=false");
  }
  Costs ours;
  Costs theirs;
  std::vector<double> ratios;
  for (int round = 0; round < kRounds; ++round) {
    measure(call, "echocancel" + properties, "echocancelprobe", ours);
    measure(call, "webrtcdsp" + properties, "webrtcechoprobe", theirs);
    ratios.push_back(ours.us.back() / theirs.us.back());
  }
  std::printf("| %d kHz %s | %s | ", rate_hz / 1000, channels == 1 ? "mono" : "stereo",
              all_features ? "All four" : "Echo");
  print_mean_and_range(ratios);
  std::printf("%.1f, %.1f | %.1f, %.1f |\n", mean_of(ours.wake_ups), mean_of(theirs.wake_ups),
              mean_of(ours.allocations), mean_of(theirs.allocations));
  std::fflush(stdout);
}

}  // namespace
}  // namespace echocancel::test

/// Takes the folder that holds the plugin.
int main(int argc, char** argv) try {
  gst_init(&argc, &argv);
  if (argc > 1) gst_registry_scan_path(gst_registry_get(), argv[1]);
  std::puts(
      "| Call | Features | CPU over `webrtcdsp`'s | Wake-ups: ours, theirs | Allocations: ours, "
      "theirs |\n|---|---|---|---|---|");
  for (const bool all_features : {false, true}) {
    for (const auto& [rate_hz, channels] : {std::pair{16000, 1}, {48000, 1}, {48000, 2}}) {
      echocancel::test::compare(rate_hz, channels, all_features);
    }
  }
  return 0;
} catch (const std::exception& error) {
  std::fprintf(stderr, "live-cost: %s\n", error.what());
  return 1;
}
