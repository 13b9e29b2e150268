// The element keeps neither a source's own buffers nor more than a little of its audio.
#include <atomic>

#include "fixtures.hpp"
#include "support/synthetic.hpp"

namespace echocancel::test {
namespace {

// As pipewiresrc lends them: from a small pool, or as a view that holds on to one of those.
GST_START_TEST(a_borrowed_buffer_goes_back_at_once) {
  constexpr std::size_t kSamples = 16;
  const gst::ObjectPtr<GstBufferPool> pool(gst_buffer_pool_new());
  GstStructure* config = gst_buffer_pool_get_config(pool.get());
  gst_buffer_pool_config_set_params(config, nullptr, kSamples * sizeof(float), 1, 1);
  fail_unless(gst_buffer_pool_set_config(pool.get(), config));
  fail_unless(gst_buffer_pool_set_active(pool.get(), TRUE));
  const Signal near = white_noise(kRateHz, 0.1, 1);
  Rig rig({.live = true});
  Rig::play(rig.mic(), Script());
  for (std::size_t done = 0; done < near.size(); done += kSamples) {
    GstBufferPoolAcquireParams at_once{};
    at_once.flags = GST_BUFFER_POOL_ACQUIRE_FLAG_DONTWAIT;
    GstBuffer* buffer = nullptr;
    fail_unless_equals_int(gst_buffer_pool_acquire_buffer(pool.get(), &buffer, &at_once),
                           GST_FLOW_OK);
    gst_buffer_fill(buffer, 0, &near[done], kSamples * sizeof(float));
    if (__i__ == 1) {
      const gst::BufferPtr lent(buffer);
      buffer = gst_buffer_copy_region(lent.get(), GST_BUFFER_COPY_MEMORY, 0, -1);
      gst_buffer_add_parent_buffer_meta(buffer, lent.get());
    }
    fail_unless_equals_int(gst_pad_push(rig.mic(), buffer), GST_FLOW_OK);
  }
  gst_pad_push_event(rig.mic(), gst_event_new_eos());
  fail_unless(same_bits(rig.wait_for_eos().samples(), near));
  gst_buffer_pool_set_active(pool.get(), FALSE);
}
GST_END_TEST

// The base class sees no time pass, whether the stamps are missing or stand still.
GST_START_TEST(audio_without_times_is_not_hoarded) {
  constexpr std::size_t kBufferBytes = 16'000;
  constexpr int kBuffers = 400;
  Rig rig({.with_reference = false});
  g_object_set(rig.element(), "latency", GST_MSECOND, "tail-length", 10, nullptr);
  std::atomic<std::size_t> pushed_bytes = 0;
  std::size_t most_held_bytes = 0;
  rig.after_buffer = [&](std::size_t bytes) {
    most_held_bytes = std::max(most_held_bytes, pushed_bytes - bytes);
  };
  Rig::play(rig.mic(), Script());
  for (int i = 0; i < kBuffers; ++i) {
    GstBuffer* buffer = gst_buffer_new_wrapped(g_malloc0(kBufferBytes), kBufferBytes);
    if (__i__ == 1) buffer->pts = buffer->duration = 0;
    pushed_bytes += kBufferBytes;
    fail_unless_equals_int(gst_pad_push(rig.mic(), buffer), GST_FLOW_OK);
  }
  gst_pad_push_event(rig.mic(), gst_event_new_eos());
  fail_unless_equals_uint64(rig.wait_for_eos().bytes().size(), kBuffers * kBufferBytes);
  fail_unless(most_held_bytes < 1'200'000, "it held %zu bytes", most_held_bytes);
}
GST_END_TEST

}  // namespace

void add_memory_tests(TCase* tests) {
  tcase_add_loop_test(tests, a_borrowed_buffer_goes_back_at_once, 0, 2);
  tcase_add_loop_test(tests, audio_without_times_is_not_hoarded, 0, 2);
}

}  // namespace echocancel::test
