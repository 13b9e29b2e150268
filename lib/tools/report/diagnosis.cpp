#include "tools/report/diagnosis.hpp"

#include <algorithm>
#include <cmath>

#include "tools/failure.hpp"

namespace echocancel::tool {
namespace {

/// An echo that seems to come this much before its cause is no rounding of a delay of 0.
constexpr double kEarlyMs = 2;
constexpr double kNotableDriftPpm = 20;
constexpr double kNotableClippedShare = 2e-4;

/// Shorter lacks of reference are the usual difference between two recorders.
constexpr double kNotableLackS = 1;
constexpr double kNotableSamenessS = 0.5;
constexpr double kNotableSearchS = 6;
constexpr double kNotableSilenceS = 5;

using Findings = std::vector<std::string>;

void explain_missing_echo(const Timeline& timeline, const Recordings& recordings,
                          Findings& findings) {
  const bool comes_early = recordings.shift_s() == 0 && timeline.ever_locked() &&
                           timeline.last_locked().delay_ms < -kEarlyMs &&
                           (!recordings.offsets() || recordings.offsets()->dropouts.empty());
  if (const std::string when = timeline.sameness().text(kNotableSamenessS); !when.empty()) {
    findings.push_back("The microphone and the reference are the same signal " + when +
                       ", so the talker is removed with the echo. The reference must hold only "
                       "what the loudspeaker played.");
  } else if (!timeline.reference_sounded() &&
             recordings.reference_sounded_until_s() < timeline.duration_s()) {
    findings.emplace_back(
        "No echo found: the reference is silent. It must hold what the loudspeaker played.");
  } else if (comes_early && recordings.is_dump()) {
    findings.emplace_back(
        "Each sound is in the microphone before it is in the reference. In a live call the "
        "reference has to come first, so check where it is taken from, and its timestamps.");
  } else if (recordings.swapped()) {
    findings.emplace_back(
        "The inputs look swapped: the reference holds an echo of the microphone. Exchange them.");
  } else if (comes_early) {
    findings.emplace_back(
        "The inputs look swapped: each sound is in the microphone before it is in the reference. "
        "Exchange them. If they are right, the reference was recorded a little late, which does "
        "no harm.");
  } else if (!timeline.ever_locked() && recordings.offsets()) {
    findings.emplace_back(
        "The microphone holds a trace of the reference, but too faint or too unsteady to follow. "
        "The device may have an echo canceller of its own.");
  } else if (!timeline.ever_locked()) {
    findings.push_back(
        std::string("No echo found in the microphone. With a headset that is normal. Otherwise, ") +
        (recordings.is_dump()
             ? "check that the reference is what the loudspeaker plays, and that it comes in time."
             : "check that both files are of the same call, and began within ten minutes of each "
               "other."));
  } else if (const std::string lost = timeline.searching().text(kNotableSearchS); !lost.empty()) {
    findings.push_back("No echo found " + lost +
                       ", although the reference sounds. With a headset or a muted loudspeaker "
                       "that is normal.");
  }
}

void explain_offsets(const Timeline& timeline, const Recordings& recordings, Findings& findings) {
  double shift_s = recordings.shift_s();
  if (const auto& offsets = recordings.offsets()) {
    if (shift_s != 0) {
      findings.push_back(printed(
          "The recordings have an offset: each sound comes %.2f s %s in the microphone than in the "
          "reference. They were put in step.",
          std::abs(offsets->delay_s), offsets->delay_s > 0 ? "later" : "earlier"));
    }
    if (shift_s > kNotableLackS) {
      findings.push_back("The reference starts at " + clock_time(shift_s) +
                         ", so any echo before that stays in.");
    }
    for (const Dropout& dropout : offsets->dropouts) {
      const bool in_reference = dropout.length_s > 0;
      findings.push_back(printed("The %s lacks %.2f s at %s. It was put in step again%s.",
                                 in_reference ? "reference" : "microphone",
                                 std::abs(dropout.length_s),
                                 clock_time(dropout.reference_s + shift_s).c_str(),
                                 in_reference ? ", but the echo of that stretch stays in" : ""));
      shift_s += dropout.length_s;
    }
  }
  const double end_s = recordings.reference_duration_s() + shift_s;
  if (timeline.reference_sounded() && end_s < timeline.duration_s() - kNotableLackS) {
    findings.push_back("The reference ends at " + clock_time(end_s) + " and the microphone at " +
                       clock_time(timeline.duration_s()) + ", so any echo between stays in.");
  }
  const double silent_s = recordings.reference_sounded_until_s() + shift_s;
  const double both_end_s = std::min(end_s, timeline.duration_s());
  if (timeline.reference_sounded() && silent_s < both_end_s - kNotableSilenceS) {
    findings.push_back("The reference holds only silence from " + clock_time(silent_s) +
                       " until it ends. If the loudspeaker played on, that echo stays in.");
  }
}

}  // namespace

std::string summary(const Timeline& timeline) {
  const Stats& stats = timeline.last_locked();
  if (!timeline.ever_locked()) {
    return printed("delay unknown, drift unknown, ERLE %.1f dB", timeline.erle_db());
  }
  return printed("delay %.1f ms, drift %ld ppm, ERLE %.1f dB", stats.delay_ms,
                 std::lround(stats.drift_ppm), timeline.erle_db());
}

std::vector<std::string> diagnose(const Timeline& timeline, const Recordings& recordings) {
  Findings findings;
  const Stats& stats = timeline.last_locked();
  explain_missing_echo(timeline, recordings, findings);
  explain_offsets(timeline, recordings, findings);
  if (timeline.clipped_share() > kNotableClippedShare) {
    findings.push_back(printed(
        "The microphone is clipping in %.2f%% of its samples, %s. A filter cannot subtract clipped "
        "echo, so lower the microphone's gain or the loudspeaker's volume.",
        100 * timeline.clipped_share(), timeline.clipping().text(0).c_str()));
  }
  if (std::abs(stats.drift_ppm) > kNotableDriftPpm) {
    findings.push_back(printed(
        "The clocks are drifting by %.0f ppm, as with two sound cards. The canceller follows up "
        "to 500 ppm, but --batch does not.",
        stats.drift_ppm));
  }
  return findings;
}

}  // namespace echocancel::tool
