#include "mic/output_queue.hpp"

#include <algorithm>
#include <utility>

#include "mic/buffer_part.hpp"

namespace echocancel::gst {

bool outlasts_flush(const GstEvent* event) {
  return GST_EVENT_IS_STICKY(event) && event->type != GST_EVENT_SEGMENT &&
         event->type != GST_EVENT_EOS && event->type != GST_EVENT_STREAM_GROUP_DONE;
}

OutputQueue::Entry& OutputQueue::add_entry() {
  if (spare_.empty()) return entries_.emplace_back();
  entries_.splice(entries_.end(), spare_, spare_.begin());
  return entries_.back();
}

void OutputQueue::add(BufferPtr buffer, const AudioFormat& format, std::int64_t position) {
  const std::size_t values = format.samples_in(buffer.get()) * format.shape().channels;
  Entry& entry = add_entry();
  entry.buffer = std::move(buffer);
  entry.format = format;
  entry.position = position;
  entry.values = values;
  entry.cleaned.reserve(values);
}

void OutputQueue::add(EventPtr event) { add_entry().event = std::move(event); }

void OutputQueue::fill(std::int64_t position, std::span<const float> values, bool has_voice) {
  for (Entry& entry : entries_) {
    if (entry.finished()) {
      continue;
    }
    const int channels = entry.format.shape().channels;
    const std::int64_t entry_start = (entry.position - position) * channels;
    const std::int64_t from = entry_start + std::ssize(entry.cleaned);
    const std::int64_t to = std::min<std::int64_t>(
        entry_start + static_cast<std::int64_t>(entry.values), std::ssize(values));
    if (from >= to) {
      return;
    }
    entry.cleaned.insert(entry.cleaned.end(), values.begin() + from, values.begin() + to);
    if (to == std::ssize(values) && std::exchange(voice_filled_, has_voice) != has_voice) {
      entry.voice_changes.push_back({entry.pts_at(entry.cleaned.size() - channels), has_voice});
    }
  }
}

void OutputQueue::take(bool split, std::vector<Output>& outputs) {
  while (!entries_.empty()) {
    Entry& entry = entries_.front();
    if (entry.event) {
      outputs.emplace_back(std::move(entry.event));
    } else if (entry.cleaned.size() > entry.values_taken && (split || entry.finished())) {
      for (const VoiceChange change : entry.voice_changes) {
        outputs.emplace_back(change);
        voice_taken_ = change.has_voice;
      }
      const auto next = std::next(entries_.begin());
      const bool joins = split && next != entries_.end() && entry.goes_on_in(*next);
      outputs.emplace_back(joins ? entry.take_joined(*next) : entry.take_cleaned());
    }
    if (!entry.finished()) {
      break;
    }
    entry.clear();
    spare_.splice(spare_.begin(), entries_, entries_.begin());
  }
}

void OutputQueue::flush() {
  std::erase_if(entries_, [](const Entry& entry) {
    return !entry.event || !outlasts_flush(entry.event.get());
  });
  voice_filled_ = voice_taken_;
}

GstClockTime OutputQueue::Entry::pts_at(std::size_t value) const {
  const session::Shape shape = format.shape();
  return time_after(buffer->pts, value / shape.channels, shape.rate_hz);
}

void OutputQueue::Entry::clear() {
  buffer.reset();
  values = 0;
  cleaned.clear();
  values_taken = 0;
}

// Else the canceller's latency would cut each buffer of 10 ms into one sample and the rest.
bool OutputQueue::Entry::goes_on_in(const Entry& next) const {
  return values_taken > 0 && !next.cleaned.empty() && !next.finished() && voice_changes.empty() &&
         next.voice_changes.empty() && format == next.format &&
         can_be_joined(buffer.get(), next.buffer.get(), format);
}

void OutputQueue::Entry::write_cleaned(const MappedBuffer& part, std::size_t first_sample) {
  const auto after = std::span(cleaned).subspan(values_taken);
  format.view_of(part).write_changes(first_sample, after);
  if (GST_BUFFER_FLAG_IS_SET(part.buffer(), GST_BUFFER_FLAG_GAP) &&
      std::ranges::any_of(after, [](float value) { return value != 0; })) {
    GST_BUFFER_FLAG_UNSET(part.buffer(), GST_BUFFER_FLAG_GAP);
  }
  values_taken = cleaned.size();
}

BufferPtr OutputQueue::Entry::take_joined(Entry& next) {
  const std::size_t channels = format.shape().channels;
  const std::size_t own_samples = (cleaned.size() - values_taken) / channels;
  BufferPtr both = join(std::move(buffer), next.buffer.get(), format, values_taken / channels,
                        next.cleaned.size() / channels);
  const MappedBuffer mapped(both.get(), GST_MAP_READWRITE);
  write_cleaned(mapped, 0);
  next.write_cleaned(mapped, own_samples);
  return both;
}

BufferPtr OutputQueue::Entry::take_cleaned() {
  const auto after = std::span(cleaned).subspan(values_taken);
  const std::size_t channels = format.shape().channels;
  BufferPtr part =
      after.size() == values && can_be_reused(buffer.get(), format)
          ? std::move(buffer)
          : copy_part(buffer.get(), format, values_taken / channels, after.size() / channels);
  write_cleaned({part.get(), GST_MAP_READWRITE}, 0);
  if (!voice_changes.empty()) {
    set_audio_level_meta(part.get(), after, voice_changes.back().has_voice);
    voice_changes.clear();
  } else if (after.size() != values) {
    correct_audio_level_meta(part.get(), after);
  }
  return part;
}

}  // namespace echocancel::gst
