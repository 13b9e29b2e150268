#include <string>

#include "fixtures.hpp"
#include "support/system.hpp"

namespace {

// By file, so that the tests neither scan the system's plugins nor find an installed copy of ours.
void load_plugin(const std::string& path) {
  GError* error = nullptr;
  const echocancel::gst::ObjectPtr<GstPlugin> plugin(gst_plugin_load_file(path.c_str(), &error));
  if (!plugin) {
    g_error("%s", error->message);
  }
}

}  // namespace

int main(int argc, char** argv) {
  namespace test = echocancel::test;
  g_setenv("GST_REGISTRY_DISABLE", "yes", TRUE);
  gst_check_init(&argc, &argv);
  load_plugin(PLUGIN_FILE);
  for (const std::string name : {"audiotestsrc", "coreelements", "wavparse"}) {
    load_plugin(SYSTEM_PLUGIN_START + name + SYSTEM_PLUGIN_END);
  }

  Suite* suite = suite_create("echocancel");
  const auto add_case = [suite](const char* name, void (*add_tests)(TCase*)) {
    TCase* tests = tcase_create(name);
    // Only to end a hang. It needs fork(), so on Windows Meson's limit has to do.
    if (!test::kIsWindows) tcase_set_timeout(tests, 120);
    add_tests(tests);
    suite_add_tcase(suite, tests);
  };
  add_case("alignment", test::add_alignment_tests);
  add_case("beamformer", test::add_beamformer_tests);
  add_case("contract", test::add_contract_tests);
  add_case("dump", test::add_dump_tests);
  add_case("formats", test::add_format_tests);
  add_case("live-flow", test::add_live_flow_tests);
  add_case("live-timing", test::add_live_timing_tests);
  add_case("memory", test::add_memory_tests);
  add_case("pairing", test::add_pairing_tests);
  add_case("probe", test::add_probe_tests);
  add_case("properties", test::add_property_tests);
  add_case("reference", test::add_reference_tests);
  add_case("seek", test::add_seek_tests);
  add_case("stats", test::add_stats_tests);
  add_case("stream", test::add_stream_tests);
  add_case("stress", test::add_stress_tests);
  add_case("threads", test::add_thread_tests);
  add_case("voice", test::add_voice_tests);
  return gst_check_run_suite(suite, "echocancel", __FILE__);
}
