// What a live call costs its whole process, with echocancel and with webrtcdsp.

#include "filled_pipeline.hpp"
#include "process_counts.hpp"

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
  std::vector<double> locks;
  std::vector<double> copied_kb;
  std::vector<double> allocations;
};

/// Only Linux lets a program count the calls of its libraries.
ProcessCounts counts_so_far() {
  if constexpr (kIsWindows) {
    return {};
  } else {
    return process_counts();
  }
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
  const ProcessCounts start = counts_so_far();
  g_usleep(1000L * kMeasuredMs);
  constexpr double kBuffers = double{kMeasuredMs} / kBufferMs;
  costs.us.push_back((process_us() - start_us) / kBuffers);
  const ProcessCounts end = counts_so_far();
  const auto for_each_buffer = [&](long ProcessCounts::*count) {
    return static_cast<double>(end.*count - start.*count) / kBuffers;
  };
  costs.wake_ups.push_back(for_each_buffer(&ProcessCounts::wake_ups));
  costs.locks.push_back(for_each_buffer(&ProcessCounts::locks));
  costs.copied_kb.push_back(for_each_buffer(&ProcessCounts::copied_bytes) / 1000);
  costs.allocations.push_back(for_each_buffer(&ProcessCounts::allocations));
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
  for (const auto count :
       {&Costs::wake_ups, &Costs::locks, &Costs::copied_kb, &Costs::allocations}) {
    if (!kIsWindows) std::printf("%.1f, %.1f | ", mean_of(ours.*count), mean_of(theirs.*count));
  }
  std::puts("");
  std::fflush(stdout);
}

}  // namespace
}  // namespace echocancel::test

/// Takes the folder that holds the plugin.
int main(int argc, char** argv) try {
  gst_init(&argc, &argv);
  if (argc > 1) gst_registry_scan_path(gst_registry_get(), argv[1]);
  const bool counts = !echocancel::test::kIsWindows;
  std::printf("| Call | Features | CPU over `webrtcdsp`'s |%s\n|---|---|---|%s\n",
              counts ? " Wake-ups | Locks | kB copied | Allocations |" : "",
              counts ? "---|---|---|---|" : "");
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
