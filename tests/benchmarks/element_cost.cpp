// What the element adds to the library's CPU time, and what a hundred at once add to that.

#include "filled_pipeline.hpp"
#include "support/cancel.hpp"

namespace echocancel::test {
namespace {

constexpr int kRateHz = 16000;
constexpr int kRounds = 7;
constexpr double kFrames = 100 * kConversationS;

/// For each 10 ms of each pipeline.
double pipeline_us(const Call& call, int buffer_ms, const std::string& taker, int count = 1) {
  std::vector<std::unique_ptr<FilledPipeline>> pipelines(count);
  for (auto& pipeline : pipelines)
    pipeline = std::make_unique<FilledPipeline>(call, buffer_ms, taker);
  for (const auto& pipeline : pipelines) pipeline->preroll();
  const double start_us = process_us();
  for (const auto& pipeline : pipelines) pipeline->play();
  for (const auto& pipeline : pipelines) pipeline->finish();
  return (process_us() - start_us) / kFrames / count;
}

double library_us(const Call& call) {
  const double start_us = process_us();
  cancel({.sample_rate_hz = kRateHz}, call);
  return (process_us() - start_us) / kFrames;
}

/// In multiples of the library's own time.
void compare() {
  const Call call = mix_call(conversation());
  // An aggregator that does next to nothing: the threads and queues that any such element needs.
  const std::string mixer = "audiomixer name=mix output-buffer-duration=";
  const std::string into_mixer = " ! fakesink mic. ! mix. far. ! mix.";
  std::puts(
      "| Buffers | `latency` | One pipeline | With `audiomixer` in its place | Each of 100 "
      "pipelines |\n|---|---|---|---|---|");
  for (const auto& [buffer_ms, queue_ms] : {std::pair{10, 0}, {10, 500}, {40, 0}, {200, 0}}) {
    const std::string element =
        "echocancel name=aec latency=" + std::to_string(queue_ms * GST_MSECOND) +
        " ! fakesink mic. ! aec.mic far. ! aec.ref";
    const std::string plumbing =
        (mixer + std::to_string(buffer_ms * GST_MSECOND)).append(into_mixer);
    std::vector<double> with_element, with_mixer;
    double mean_library_us = 0;
    for (int round = 0; round < kRounds; ++round) {
      const double library = library_us(call);
      mean_library_us += library / kRounds;
      with_element.push_back(pipeline_us(call, buffer_ms, element) / library);
      with_mixer.push_back(pipeline_us(call, buffer_ms, plumbing) / library);
    }
    std::printf("| %d ms | %d ms | ", buffer_ms, queue_ms);
    print_mean_and_range(with_element);
    print_mean_and_range(with_mixer);
    std::printf("%.2f |\n", pipeline_us(call, buffer_ms, element, 100) / mean_library_us);
    std::fflush(stdout);
  }
  std::puts("");
}

}  // namespace
}  // namespace echocancel::test

/// Takes the folder that holds the plugin.
int main(int argc, char** argv) try {
  gst_init(&argc, &argv);
  if (argc > 1) gst_registry_scan_path(gst_registry_get(), argv[1]);
  echocancel::test::compare();
  return 0;
} catch (const std::exception& error) {
  std::fprintf(stderr, "element-cost: %s\n", error.what());
  return 1;
}
