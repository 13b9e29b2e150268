// The C API's calls that take audio.
#include "api/c_handle.hpp"

namespace echocancel {
namespace {

using session::AudioView;

AudioView view_of(const float* values, int channels) {
  return AudioView::interleaved(session::SampleType::kF32, values, channels);
}

AudioView view_of(const std::int16_t* values, int channels) {
  return AudioView::interleaved(session::SampleType::kS16, values, channels);
}

AudioView view_of(const float* const* planes, int channels) {
  return AudioView::planar(planes, channels);
}

/// Calls `action` with a view of the reference, unless something is null that must not be.
template <class Audio, class Action>
echocancel_status with_reference(echocancel_canceller* handle, Audio reference, std::size_t samples,
                                 const Action& action) {
  if (handle == nullptr) return fail(ECHOCANCEL_ERROR_ARGUMENT, "canceller is null");
  const AudioView view = view_of(reference, handle->call.reference_channels());
  if (samples > 0 && reference != nullptr && view.is_null()) {
    return fail(ECHOCANCEL_ERROR_ARGUMENT, "a channel of reference is null");
  }
  return action(view);
}

/// The same with views of the microphone and the output.
template <class Audio, class Out, class Action>
echocancel_status with_mic(echocancel_canceller* handle, Audio mic, Out out, std::size_t samples,
                           const Action& action) {
  if (handle == nullptr) return fail(ECHOCANCEL_ERROR_ARGUMENT, "canceller is null");
  const AudioView mic_view = view_of(mic, handle->call.mic_channels());
  const AudioView out_view = view_of(out, handle->call.out_channels());
  if (samples > 0 && (mic_view.is_null() || out_view.is_null())) {
    return fail(ECHOCANCEL_ERROR_ARGUMENT, "mic or out is null");
  }
  return action(mic_view, out_view);
}

echocancel_status fail_unopened() {
  return fail(ECHOCANCEL_ERROR_ARGUMENT, "the source has not been opened");
}

template <class Audio>
echocancel_status take_playback(echocancel_canceller* handle, Audio reference, std::size_t samples,
                                int source = 0) {
  return with_reference(handle, reference, samples, [=](const AudioView& view) {
    if (!handle->call.is_open(source)) return fail_unopened();
    if (handle->call.playback(view, samples, source)) return ECHOCANCEL_OK;
    return fail(ECHOCANCEL_ERROR_FULL, "playback would run more than 60 s ahead of the capture");
  });
}

template <class Audio, class Out>
echocancel_status take_capture(echocancel_canceller* handle, Audio mic, Out out,
                               std::size_t samples) {
  return with_mic(handle, mic, out, samples, [=](const AudioView& from, const AudioView& to) {
    handle->call.capture(from, to, samples);
    return ECHOCANCEL_OK;
  });
}

template <class Audio, class Out>
echocancel_status take_both(echocancel_canceller* handle, Audio mic, Audio reference, Out out,
                            std::size_t samples) {
  return with_mic(handle, mic, out, samples, [=](const AudioView& from, const AudioView& to) {
    return with_reference(handle, reference, samples, [&](const AudioView& played) {
      if (handle->call.process(from, played, to, samples)) return ECHOCANCEL_OK;
      return fail(ECHOCANCEL_ERROR_CONFIG,
                  "a reference_rate_hz of its own takes the playback and capture calls");
    });
  });
}

}  // namespace
}  // namespace echocancel

echocancel_status echocancel_process_f32(echocancel_canceller* canceller, const float* mic,
                                         const float* reference, float* out, size_t samples) {
  return echocancel::take_both(canceller, mic, reference, out, samples);
}

echocancel_status echocancel_process_s16(echocancel_canceller* canceller, const int16_t* mic,
                                         const int16_t* reference, int16_t* out, size_t samples) {
  return echocancel::take_both(canceller, mic, reference, out, samples);
}

echocancel_status echocancel_process_f32_planar(echocancel_canceller* canceller,
                                                const float* const* mic,
                                                const float* const* reference, float* const* out,
                                                size_t samples) {
  return echocancel::take_both(canceller, mic, reference, out, samples);
}

echocancel_status echocancel_playback_f32(echocancel_canceller* canceller, const float* reference,
                                          size_t samples) {
  return echocancel::take_playback(canceller, reference, samples);
}

echocancel_status echocancel_playback_s16(echocancel_canceller* canceller, const int16_t* reference,
                                          size_t samples) {
  return echocancel::take_playback(canceller, reference, samples);
}

echocancel_status echocancel_playback_f32_planar(echocancel_canceller* canceller,
                                                 const float* const* reference, size_t samples) {
  return echocancel::take_playback(canceller, reference, samples);
}

echocancel_status echocancel_source_playback_f32(echocancel_canceller* canceller, int32_t source,
                                                 const float* reference, size_t samples) {
  return echocancel::take_playback(canceller, reference, samples, source);
}

echocancel_status echocancel_source_playback_s16(echocancel_canceller* canceller, int32_t source,
                                                 const int16_t* reference, size_t samples) {
  return echocancel::take_playback(canceller, reference, samples, source);
}

echocancel_status echocancel_source_playback_f32_planar(echocancel_canceller* canceller,
                                                        int32_t source,
                                                        const float* const* reference,
                                                        size_t samples) {
  return echocancel::take_playback(canceller, reference, samples, source);
}

echocancel_status echocancel_discard_source_playback(echocancel_canceller* canceller,
                                                     int32_t source) {
  if (canceller == nullptr) return echocancel::fail(ECHOCANCEL_ERROR_ARGUMENT, "canceller is null");
  if (!canceller->call.is_open(source)) return echocancel::fail_unopened();
  canceller->call.discard_playback(source);
  return ECHOCANCEL_OK;
}

echocancel_status echocancel_discard_playback(echocancel_canceller* canceller) {
  if (canceller == nullptr) return echocancel::fail(ECHOCANCEL_ERROR_ARGUMENT, "canceller is null");
  canceller->call.discard_playback();
  return ECHOCANCEL_OK;
}

echocancel_status echocancel_capture_f32(echocancel_canceller* canceller, const float* mic,
                                         float* out, size_t samples) {
  return echocancel::take_capture(canceller, mic, out, samples);
}

echocancel_status echocancel_capture_s16(echocancel_canceller* canceller, const int16_t* mic,
                                         int16_t* out, size_t samples) {
  return echocancel::take_capture(canceller, mic, out, samples);
}

echocancel_status echocancel_capture_f32_planar(echocancel_canceller* canceller,
                                                const float* const* mic, float* const* out,
                                                size_t samples) {
  return echocancel::take_capture(canceller, mic, out, samples);
}
