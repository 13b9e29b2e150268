// The stages report evidence of the echo, EchoState weighs it, and the stages act on its belief.
#pragma once

#include "dsp/buffers/rows.hpp"
#include "echocancel/stats.hpp"

namespace echocancel::dsp {

/// Of what has been played since the reference was last silent, or had a hole.
struct ResumedPlayback {
  /// It has just begun, as far as an echo could tell.
  bool just_now = false;
  /// At the old delay, its echo would have come.
  bool echo_due = false;
  /// Of its loudest frame whose echo could be arriving, had the delay shifted.
  float energy = 0;
  /// The microphone is like its echo at some delay, though perhaps at several.
  bool fits = false;
  /// The delay in use stands out among those.
  bool stayed = false;
};

/// What the delay search saw in one frame.
struct DelayEvidence {
  /// It has just singled out an echo, at a new delay or at a remembered one.
  bool found = false;
  /// It has done so at some time.
  bool delay_known = false;
  /// At the echo's delay, or else at the best: about 1.5 by chance, and 4 or more for an echo.
  float score = 0;
  /// One delay stands out, though perhaps not yet for long enough.
  bool has_candidate = false;
  /// This frame's correlation with the echo's fingerprint, up to 1.
  float match = 0;
  /// From 0 to 1: how well this frame's reference could have shown an echo.
  float weight = 0;
  /// The reference has lately been more than hiss, and the microphone is not muted.
  bool reference_sounds = false;
  /// The reference has sounded recently enough for its echo to be arriving.
  bool within_reach = false;
  /// What has passed for an echo has just turned out to be the microphone in the reference.
  bool was_leak = false;
  ResumedPlayback resumed{};
};

/// What a filter saw in one frame of one microphone. The defaults claim nothing.
struct FilterEvidence {
  void drop_spectra() {
    prediction = {};
    misadjustment = tail_power = nullptr;
  }

  /// Its estimate is a share of each of the microphone's bins, so it is like whatever was heard.
  bool is_mask = false;
  /// From 0 to 1: how far beyond chance its estimate lowers the microphone.
  float confidence = 0;
  /// The share of this frame's energy that its path would leave, if that were trusted in full.
  float left_share = 1;
  /// It holds a path that has cancelled an echo, whether or not that is heard now.
  bool holds_path = false;
  /// That path is heard now.
  bool path_heard = false;
  /// The amplitude at which that path is heard, where 1 is as it was learnt.
  float path_gain = 1;
  /// The share of that path's echo for which the microphone is too quiet.
  float missing_share = 0;
  /// That path's energy in the first 10 ms of the filter, over that in its strongest 10 ms.
  float first_level = 0;
  /// That path's echo at a gain of 1. Null where it is the estimate itself.
  ConstSpectrum prediction{};
  /// The power by which that is expected to be wrong, in the low band. Null where it is not known.
  const float* misadjustment = nullptr;
  /// The power of that echo's last 10 ms within the filter's span. The room rings on from there.
  /// Likewise in the low band, or null.
  const float* tail_power = nullptr;
};

struct EchoBelief {
  EchoPresence presence = EchoPresence::kUnknown;
  /// The echo is present, and its delay is known.
  bool located = false;
  /// It is not known to be present, and there is reason to think that it may be.
  bool suspected = false;
  /// It may be absent, and no delay stands out. So what sounds like a talker is taken for one.
  bool doubted = false;
  /// The evidence against an echo. At 1 it is absent.
  float doubt = 0;
  /// From 0 to 1: how far the filter's estimate can be relied on.
  float confidence = 0;
  /// The share of the microphone's energy that the filter has lately left.
  float left_share = 1;
  /// The filter has lately removed 10 dB, so the echo lies within its span.
  bool cancelled = false;
  /// Some echo of this call has begun well before its peak.
  bool starts_early = false;
  /// What was heard before this frame says nothing of the echo now, so searches start afresh.
  bool past_is_stale = false;
  /// The microphone has just become far louder than it has lately been.
  bool onset = false;
  /// The filter has removed 10 dB of this very frame.
  bool frame_cancelled = false;
  /// The filter has lately removed 10 dB, but not half of this frame.
  bool surprised = false;
  /// Playback has begun again, and its echo has yet to be found at the delay in use.
  bool seeks_shift = false;
  /// This frame could be that echo at another delay, and nobody was speaking before it.
  bool may_have_moved = false;
  // As in FilterEvidence.
  bool holds_path = false;
  bool path_heard = false;
  DelayEvidence delay{};
};

}  // namespace echocancel::dsp
