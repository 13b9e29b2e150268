#pragma once

#include <gst/gst.h>

#include <cstddef>

#include "common/audio_format.hpp"
#include "common/handles.hpp"

namespace echocancel::gst {

/// The time so many samples after `start_ns`, if that is a time.
GstClockTime time_after(GstClockTime start_ns, std::size_t samples, int rate_hz);

/// Copies some of a buffer's samples to new memory, with the times, flags and metas that are true
/// of them.
BufferPtr copy_part(GstBuffer* whole, const AudioFormat& format, std::size_t first_sample,
                    std::size_t samples);

/// Silence in one channel, with the length, times, flags and metas of `whole`.
BufferPtr mono_in_place_of(GstBuffer* whole, const AudioFormat& format);

/// Whether `second` goes on from `first`, with nothing to say that one buffer of both would lose.
bool can_be_joined(GstBuffer* first, GstBuffer* second, const AudioFormat& format);

/// As copy_part(), from `first_sample` to the end of `first`, and on for so many of `second`. The
/// result is `first` itself if that can be reused and has just the room.
BufferPtr join(BufferPtr first, GstBuffer* second, const AudioFormat& format,
               std::size_t first_sample, std::size_t second_samples);

/// A source may lend out only a few buffers, and stall while we or downstream hold them. This gives
/// a copy in place of any that may be one of those.
BufferPtr give_back_if_borrowed(BufferPtr buffer);

/// Whether the buffer itself can take the output, in place of a copy of all of it.
bool can_be_reused(GstBuffer* whole, const AudioFormat& format);

}  // namespace echocancel::gst
