#include "element/lockstep.hpp"

#include <algorithm>

namespace echocancel::gst {
namespace {

// Well over what the canceller reads ahead, so that the two threads seldom wait for each other.
constexpr std::int64_t kLowReferenceLeadNs = GST_SECOND;
constexpr std::int64_t kMostReferenceLeadNs = kLowReferenceLeadNs + GST_SECOND / 5;

}  // namespace

void Lockstep::restart() {
  const bool requested = reference_ != Reference::kAbsent;
  *this = {};
  set_reference_requested(requested);
}

void Lockstep::set_reference_requested(bool requested) {
  reference_ = requested ? Reference::kFlowing : Reference::kAbsent;
}

void Lockstep::add_mic_event(const GstEvent* event) {
  if (event->type == GST_EVENT_EOS) mic_ended_ = true;
  if (event->type == GST_EVENT_STREAM_START) mic_ended_ = false;
}

void Lockstep::flush_mic() {
  mic_ns_.reset();
  mic_starved_ = mic_ended_ = mic_may_restart_ = false;
}

void Lockstep::follow_mic(std::int64_t time_ns, bool starved) {
  mic_ns_ = time_ns;
  mic_starved_ = starved;
}

void Lockstep::add_reference_event(GstEvent* event) {
  switch (event->type) {
    case GST_EVENT_FLUSH_START:
    case GST_EVENT_FLUSH_STOP:
      reference_seqnum_ = gst_event_get_seqnum(event);
      reference_ns_.reset();
      reference_ = Reference::kFlowing;
      // A pipeline's seek may reach the reference first, through the loudspeaker's sink.
      mic_may_restart_ = mic_ended_;
      if (mic_ended_) mic_ns_.reset();
      break;
    case GST_EVENT_STREAM_START:
      reference_ = Reference::kFlowing;
      break;
    case GST_EVENT_SEGMENT:
      reference_seqnum_ = gst_event_get_seqnum(event);
      if (seek_) seek_->reference_has_new_segment = true;
      if (reference_ == Reference::kSegmentDone) reference_ = Reference::kFlowing;
      break;
    case GST_EVENT_SEGMENT_DONE:
      if (reference_ == Reference::kFlowing) reference_ = Reference::kSegmentDone;
      break;
    case GST_EVENT_EOS:
      reference_ = Reference::kEnded;
      break;
    default:
      break;
  }
}

void Lockstep::follow_reference(std::optional<std::int64_t> start_ns, std::int64_t duration_ns) {
  // Counted too, so that stamps which stand still cannot keep it from waiting.
  reference_ns_ = std::max(start_ns, reference_ns_).value_or(0) + duration_ns;
  if (!mic_ns_) mic_ns_ = reference_ns_;
  mic_starved_ = false;
  if (reference_ == Reference::kEnded) reference_ = Reference::kFlowing;
}

void Lockstep::dismiss_reference() {
  if (reference_ == Reference::kFlowing) reference_ = Reference::kEnded;
}

// After a flush it is kept while it has room, since the microphone's end may be about to be undone.
bool Lockstep::reference_unwanted() const {
  return reference_ == Reference::kLeftBehind ||
         (mic_ended_ && !(mic_may_restart_ && reference_has_room()));
}

bool Lockstep::reference_has_room() const { return leads_by_less_than(kMostReferenceLeadNs); }

bool Lockstep::reference_runs_low() const { return leads_by_less_than(kLowReferenceLeadNs); }

// A source cannot take a seek without a flush while its thread waits here.
bool Lockstep::leads_by_less_than(std::int64_t lead_ns) const {
  return mic_starved_ || (seek_ && seek_->at_reference) || !mic_ns_ || !reference_ns_ ||
         *reference_ns_ < *mic_ns_ + lead_ns;
}

bool Lockstep::pass_seek_to_reference() {
  if (!seek_ || seek_->seqnum == reference_seqnum_) return false;
  seek_->at_reference = true;
  return true;
}

void Lockstep::end_seek(SeekOutcome outcome) {
  const bool segment_due = outcome == SeekOutcome::kFollowed && seek_ && seek_->at_reference &&
                           !seek_->reference_has_new_segment;
  if (segment_due && reference_ == Reference::kSegmentDone) reference_ = Reference::kFlowing;
  if (outcome == SeekOutcome::kLeftBehind && reference_ != Reference::kAbsent) {
    reference_ = Reference::kLeftBehind;
  }
  seek_.reset();
}

bool Lockstep::is_ahead_of_reference(GstEvent* mic_segment) const {
  return seek_ && seek_->seqnum == gst_event_get_seqnum(mic_segment) &&
         seek_->seqnum != reference_seqnum_;
}

}  // namespace echocancel::gst
