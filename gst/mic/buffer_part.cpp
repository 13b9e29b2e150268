#include "mic/buffer_part.hpp"

#include <algorithm>
#include <new>
#include <span>
#include <utility>

namespace echocancel::gst {
namespace {

/// They are true only of a buffer's first sample.
constexpr guint kStartFlags =
    GST_BUFFER_FLAG_DISCONT | GST_BUFFER_FLAG_RESYNC | GST_BUFFER_FLAG_MARKER;
constexpr GstClockTime kRoundingNs = 2;

struct Part {
  std::size_t first_sample;
  std::size_t samples;
  std::size_t samples_after;
  int rate_hz;
};

void stamp(const GstBuffer* whole, Part part, GstBuffer* copy) {
  copy->pts = time_after(whole->pts, part.first_sample, part.rate_hz);
  copy->dts = time_after(whole->dts, part.first_sample, part.rate_hz);
  copy->duration = time_after(0, part.first_sample + part.samples, part.rate_hz) -
                   time_after(0, part.first_sample, part.rate_hz);
  if (GST_BUFFER_OFFSET_IS_VALID(whole)) {
    copy->offset = whole->offset + part.first_sample;
    copy->offset_end = copy->offset + part.samples;
  } else {
    copy->offset_end = GST_BUFFER_OFFSET_NONE;
  }
  if (part.first_sample > 0) GST_BUFFER_FLAG_UNSET(copy, kStartFlags);
}

/// Gives the part its share of what is to be clipped from each end of the whole.
void share_clipping(GstBuffer* whole, Part part, GstBuffer* copy) {
  const GstAudioClippingMeta* clipping = gst_buffer_get_audio_clipping_meta(whole);
  if (clipping == nullptr) return;
  if (GstAudioClippingMeta* copied = gst_buffer_get_audio_clipping_meta(copy)) {
    gst_buffer_remove_meta(copy, &copied->meta);
  }
  const auto share = [&](guint64 clipped, std::size_t samples_outside) {
    const auto length = [&](std::size_t samples) -> guint64 {
      return clipping->format == GST_FORMAT_TIME ? time_after(0, samples, part.rate_hz) : samples;
    };
    return std::min(clipped - std::min(clipped, length(samples_outside)), length(part.samples));
  };
  const guint64 start = share(clipping->start, part.first_sample);
  const guint64 end = share(clipping->end, part.samples_after);
  if (start + end > 0) gst_buffer_add_audio_clipping_meta(copy, clipping->format, start, end);
}

// GStreamer copies these to a part unchanged.
void correct_metas(Part part, GstBuffer* copy) {
  if (GstAudioMeta* layout = gst_buffer_get_audio_meta(copy)) layout->samples = part.samples;
  gpointer cursor = nullptr;
  while (GstMeta* meta = gst_buffer_iterate_meta_filtered(copy, &cursor,
                                                          GST_REFERENCE_TIMESTAMP_META_API_TYPE)) {
    auto* other_clock = reinterpret_cast<GstReferenceTimestampMeta*>(meta);
    other_clock->timestamp = time_after(other_clock->timestamp, part.first_sample, part.rate_hz);
    if (GST_CLOCK_TIME_IS_VALID(other_clock->duration)) other_clock->duration = copy->duration;
  }
}

BufferPtr copy_interleaved(GstBuffer* whole, const AudioFormat& format, Part part) {
  const std::size_t sample_bytes = format.bytes_per_value() * format.shape().channels;
  BufferPtr copy(gst_buffer_copy_region(
      whole, static_cast<GstBufferCopyFlags>(GST_BUFFER_COPY_ALL | GST_BUFFER_COPY_DEEP),
      part.first_sample * sample_bytes, part.samples * sample_bytes));
  if (!copy) throw std::bad_alloc();
  return copy;
}

// GStreamer's own copy would bring the whole buffer's plane offsets along.
void copy_metas_but_layout(GstBuffer* whole, GstBuffer* copy) {
  gpointer cursor = nullptr;
  while (GstMeta* meta = gst_buffer_iterate_meta(whole, &cursor)) {
    const GstMetaInfo& info = *meta->info;
    if (info.api == GST_AUDIO_META_API_TYPE || info.transform_func == nullptr ||
        gst_meta_api_type_has_tag(info.api, g_quark_from_static_string(GST_META_TAG_MEMORY_STR)) !=
            FALSE) {
      continue;
    }
    GstMetaTransformCopy all{FALSE, 0, static_cast<gsize>(-1)};
    info.transform_func(copy, meta, whole, g_quark_from_static_string("gst-copy"), &all);
  }
}

BufferPtr new_with_flags_of(GstBuffer* whole, std::size_t size_bytes) {
  BufferPtr buffer(gst_buffer_new_allocate(nullptr, size_bytes, nullptr));
  if (!buffer) throw std::bad_alloc();
  gst_buffer_copy_into(buffer.get(), whole, GST_BUFFER_COPY_FLAGS, 0, -1);
  return buffer;
}

/// With all that `whole` says of itself, and room for so many samples of `format`.
BufferPtr new_like(GstBuffer* whole, const AudioFormat& format, std::size_t samples) {
  BufferPtr copy =
      new_with_flags_of(whole, samples * format.bytes_per_value() * format.shape().channels);
  gst_buffer_copy_into(copy.get(), whole, GST_BUFFER_COPY_TIMESTAMPS, 0, -1);
  copy_metas_but_layout(whole, copy.get());
  if (format.is_planar()) format.set_planar_meta(copy.get(), samples);
  return copy;
}

BufferPtr copy_planes(GstBuffer* whole, const AudioFormat& format, Part part) {
  const std::size_t plane_bytes = part.samples * format.bytes_per_value();
  BufferPtr copy = new_like(whole, format, part.samples);
  const MappedBuffer mapped(copy.get(), GST_MAP_WRITE);
  const auto offsets = format.plane_offsets(whole);
  for (int channel = 0; channel < format.shape().channels; ++channel) {
    gst_buffer_extract(whole, offsets[channel] + part.first_sample * format.bytes_per_value(),
                       &mapped.bytes()[channel * plane_bytes], plane_bytes);
  }
  return copy;
}

bool has_meta(GstBuffer* buffer) {
  gpointer cursor = nullptr;
  return gst_buffer_iterate_meta(buffer, &cursor) != nullptr;
}

bool has_planes_past_its_end(GstBuffer* buffer) {
  const GstAudioMeta* meta = gst_buffer_get_audio_meta(buffer);
  if (meta == nullptr || meta->offsets == nullptr) return false;
  const std::size_t last = *std::max_element(meta->offsets, meta->offsets + meta->info.channels);
  return last + meta->samples * GST_AUDIO_INFO_BPS(&meta->info) > gst_buffer_get_size(buffer);
}

}  // namespace

GstClockTime time_after(GstClockTime start_ns, std::size_t samples, int rate_hz) {
  if (!GST_CLOCK_TIME_IS_VALID(start_ns)) return GST_CLOCK_TIME_NONE;
  return start_ns + session::to_ns(static_cast<std::int64_t>(samples), rate_hz);
}

BufferPtr mono_in_place_of(GstBuffer* whole, const AudioFormat& format) {
  BufferPtr mono = new_like(whole, format.as_mono(), format.samples_in(whole));
  gst_buffer_memset(mono.get(), 0, 0, gst_buffer_get_size(mono.get()));
  if (GstMeta* matrix = gst_buffer_get_meta(mono.get(), GST_AUDIO_DOWNMIX_META_API_TYPE)) {
    gst_buffer_remove_meta(mono.get(), matrix);
  }
  return mono;
}

BufferPtr give_back_if_borrowed(BufferPtr buffer) {
  // GStreamer cannot copy such a buffer, which is refused later.
  const bool with_meta = has_meta(buffer.get());
  if (with_meta && has_planes_past_its_end(buffer.get())) return buffer;
  if (buffer->pool == nullptr && !(with_meta && gst_buffer_get_parent_buffer_meta(buffer.get())) &&
      gst_buffer_is_all_memory_writable(buffer.get()) != FALSE) {
    return buffer;
  }
  BufferPtr copy(gst_buffer_copy_deep(buffer.get()));
  if (!copy) throw std::bad_alloc();
  while (GstMeta* lender = gst_buffer_get_meta(copy.get(), GST_PARENT_BUFFER_META_API_TYPE)) {
    gst_buffer_remove_meta(copy.get(), lender);
  }
  return copy;
}

bool can_be_reused(GstBuffer* whole, const AudioFormat& format) {
  return !format.is_planar() && gst_buffer_is_writable(whole) != FALSE &&
         gst_buffer_is_all_memory_writable(whole) != FALSE;
}

bool can_be_joined(GstBuffer* first, GstBuffer* second, const AudioFormat& format) {
  if (format.is_planar() || has_meta(first) || has_meta(second)) return false;
  const std::size_t samples = format.samples_in(first);
  const auto goes_on = [&](GstClockTime first_ns, GstClockTime second_ns) {
    const GstClockTime due_ns = time_after(first_ns, samples, format.shape().rate_hz);
    return std::max(due_ns, second_ns) - std::min(due_ns, second_ns) <= kRoundingNs;
  };
  return GST_BUFFER_FLAGS(second) == (GST_BUFFER_FLAGS(first) & ~kStartFlags) &&
         goes_on(first->pts, second->pts) && goes_on(first->dts, second->dts);
}

BufferPtr join(BufferPtr first, GstBuffer* second, const AudioFormat& format,
               std::size_t first_sample, std::size_t second_samples) {
  const std::size_t sample_bytes = format.bytes_per_value() * format.shape().channels;
  const std::size_t first_samples = format.samples_in(first.get()) - first_sample;
  const Part part{first_sample, first_samples + second_samples, 0, format.shape().rate_hz};
  const std::size_t first_bytes = first_samples * sample_bytes;
  const bool in_place = second_samples == first_sample && can_be_reused(first.get(), format);
  GstBuffer* source = first.get();
  BufferPtr both =
      in_place ? std::move(first) : new_with_flags_of(source, part.samples * sample_bytes);
  stamp(source, part, both.get());
  const MappedBuffer mapped(both.get(), GST_MAP_READWRITE);
  const std::span<std::byte> bytes = mapped.bytes();
  if (in_place) {
    std::ranges::copy(bytes.last(first_bytes), bytes.begin());
  } else {
    gst_buffer_extract(source, first_sample * sample_bytes, bytes.data(), first_bytes);
  }
  gst_buffer_extract(second, 0, &bytes[first_bytes], second_samples * sample_bytes);
  return both;
}

BufferPtr copy_part(GstBuffer* whole, const AudioFormat& format, std::size_t first_sample,
                    std::size_t samples) {
  const std::size_t all_samples = format.samples_in(whole);
  const Part part{first_sample, samples, all_samples - first_sample - samples,
                  format.shape().rate_hz};
  BufferPtr copy = (format.is_planar() ? copy_planes : copy_interleaved)(whole, format, part);
  if (samples == all_samples) return copy;
  stamp(whole, part, copy.get());
  share_clipping(whole, part, copy.get());
  correct_metas(part, copy.get());
  return copy;
}

}  // namespace echocancel::gst
