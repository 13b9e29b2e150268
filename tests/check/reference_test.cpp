// What the element makes of the pipeline around a reference.
#include "fixtures.hpp"
#include "launched.hpp"
#include "reference/route.hpp"

namespace echocancel::test {
namespace {

GST_START_TEST(a_reference_is_played_if_a_branch_beside_it_ends_on_the_clock) {
  for (const bool syncs : {false, true}) {
    const Launched pipeline(
        std::string("audiotestsrc ! tee name=both ! queue ! fakesink name=sink ") +
        "both. ! queue ! identity ! fakesink sync=" + (syncs ? "1" : "0"));
    const gst::ObjectPtr<GstPad> pad(
        gst_element_get_static_pad(pipeline.child("sink").get(), "sink"));
    fail_unless(gst::route_beside(pad.get()) ==
                (syncs ? gst::Route::kPlayedOnClock : gst::Route::kNotPlayed));
  }
}
GST_END_TEST

}  // namespace

void add_reference_tests(TCase* tests) {
  tcase_add_test(tests, a_reference_is_played_if_a_branch_beside_it_ends_on_the_clock);
}

}  // namespace echocancel::test
