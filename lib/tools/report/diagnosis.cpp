#include <algorithm>
#include <cmath>

#include "tools/failure.hpp"
#include "tools/report/report.hpp"

namespace echocancel::tool {
namespace {

/// An echo that seems to come this much before its cause is no rounding of a delay of 0.
constexpr double kEarlyMs = 2;
constexpr double kNotableDriftPpm = 20;
constexpr double kNotableClippedShare = 2e-4;
/// Smaller offsets are a device's own delay, or its drift.
constexpr double kNotableOffsetS = 0.12;
/// Shorter lacks of reference are the usual difference between two recorders.
constexpr double kNotableLackS = 1;
constexpr double kNotableSamenessS = 0.5;
constexpr double kNotableSearchS = 6;
constexpr double kNotableSilenceS = 5;
constexpr std::size_t kNotableJumps = 3;
/// Under this, the suppressor does the filter's work, and the talker pays for it.
constexpr int kPoorLinearErleDb = 10;

class Diagnosis {
 public:
  Diagnosis(const Options& options, const Recordings& recordings, const Timeline& timeline)
      : options_(options), recordings_(recordings), timeline_(timeline) {
    explain_file("microphone", recordings.mic_reading, survey_.mic_damaged_at_s);
    explain_file("reference", recordings.reference_reading, survey_.reference_damaged_at_s);
    if (explain_wrong_reference() || explain_what_was_not_corrected()) return;
    explain_missing_echo();
    explain_corrections();
    explain_jumps();
    explain_reference_end();
    explain_echo_that_stays();
  }

  Findings findings;

 private:
  /// Returns true.
  bool say(const char* kind, const std::string& text) {
    findings.push_back({kind, text});
    return true;
  }

  void explain_file(const char* side, const Reading& reading, std::optional<double> damaged_at_s) {
    if (reading.full_scale != 1) {
      say("scale", printed("The %s's floats are at the scale of %d-bit integers, so %.0f was taken "
                           "for full scale.",
                           side, std::ilogb(reading.full_scale) + 1, reading.full_scale));
    }
    if (damaged_at_s) {
      say("damaged",
          printed("The %s's file is damaged or cut off at %s. What could be decoded was used.",
                  side, clock_time(*damaged_at_s).c_str()));
    }
  }

  /// Each of these leaves nothing else to say.
  bool explain_wrong_reference() {
    if (recordings_.ignores_reference()) {
      return say("same-signal",
                 "The last channel holds the same sound as the microphone, as in an ordinary "
                 "stereo recording, so it is no reference and no echo was removed. Give what the "
                 "loudspeaker played with --ref. If that channel does hold it, say so with "
                 "--mic-channels and --ref-channels.");
    }
    if (const std::string when = timeline_.sameness.spans().text(kNotableSamenessS);
        !when.empty() || offsets_.are_twins) {
      return say("same-signal", "The microphone and the reference are the same signal " +
                                    (when.empty() ? "throughout" : when) +
                                    ", so the talker is removed with the echo. The reference must "
                                    "hold only what the loudspeaker played.");
    }
    if (!timeline_.reference_sounded &&
        survey_.reference_sounded_until_s < timeline_.duration_s()) {
      return say(
          "silent-reference",
          "No echo found: the reference is silent. It must hold what the loudspeaker played.");
    }
    if (offsets_.runs.empty() && offsets_.returned && offsets_.returned->looks_swapped()) {
      return say("swapped",
                 "The inputs look swapped: the reference holds an echo of the microphone. Exchange "
                 "them. If they are right, that echo is made at the far end.");
    }
    return false;
  }

  [[nodiscard]] std::string wrong_speed() const {
    const double speed = survey_.speed;
    return printed(
        "The reference runs %.2f%% %s than its echo, so a sample rate is wrong. The reference "
        "would fit at %.0f Hz in place of %d, or the microphone at %.0f Hz in place of %d.",
        100 * std::abs(1 / speed - 1), speed < 1 ? "faster" : "slower",
        recordings_.reference_format.rate_hz * speed, recordings_.reference_format.rate_hz,
        recordings_.mic_format.rate_hz / speed, recordings_.mic_format.rate_hz);
  }

  bool explain_what_was_not_corrected() {
    if (recordings_.is_corrected() || offsets_.runs.empty()) return false;
    if (survey_.speed != 1)
      return say("wrong-rate", wrong_speed() + " Correct it where the audio is made.");
    const double delay_ms = 1000 * offsets_.runs[0].delay_s;
    const Config& config = options_.config;
    if (recordings_.is_dump && offsets_.path.delay_s < -kEarlyMs / 1000) {
      return say("late-reference",
                 printed("Each sound is in the microphone %.0f ms before it is in the reference. "
                         "In a live call the reference has to come first, so check where it is "
                         "taken from, and its timestamps.",
                         -1000 * offsets_.path.delay_s));
    }
    // A fixed delay has to leave the filter most of its length.
    const double most_ms =
        config.delay_ms + (config.auto_delay ? kMaxDelayMs : config.tail_length_ms / 2);
    const double least_ms =
        config.auto_delay ? kMinDelayMs : config.delay_ms - 1000 / Sketch::kFramesPerSecond;
    if (delay_ms >= least_ms && delay_ms <= most_ms) return false;
    return say(
        "out-of-reach",
        printed("The echo's delay is %.2f s, which is out of the canceller's reach. ",
                delay_ms / 1000) +
            (recordings_.is_dump
                 ? "Set delay nearer to that, up to 3000, or shorten the playback's path."
                 : "Leave out delay and auto-delay, so that the recordings are put in step."));
  }

  void explain_missing_echo() {
    if (offsets_.returned) {
      say("returned-voice",
          "The reference holds an echo of the local talker's voice. That is made at the far end, "
          "or by sidetone, and only there can it be removed.");
    }
    if (!timeline_.ever_locked() && !offsets_.runs.empty()) {
      say("faint-echo",
          "The microphone holds a trace of the reference, but too faint or too unsteady to follow. "
          "The device may have an echo canceller of its own.");
    } else if (!timeline_.ever_locked()) {
      if (offsets_.returned) return;
      say("no-echo",
          std::string(
              "No echo found in the microphone. With a headset that is normal. Otherwise, ") +
              (recordings_.is_dump ? "check that the reference is what the loudspeaker plays."
                                   : "check that both files are of the same call, and began within "
                                     "ten minutes of each other."));
    } else if (const std::string lost = timeline_.searching.text(kNotableSearchS); !lost.empty()) {
      say("echo-lost", "No echo found " + lost +
                           ", although the reference sounds. With a headset or a muted loudspeaker "
                           "that is normal.");
    } else if (comes_early()) {
      say("swapped",
          "The inputs look swapped: each sound is in the microphone before it is in the reference. "
          "Exchange them. If they are right, the reference was recorded a little late, which does "
          "no harm.");
    }
  }

  /// From the start, and not by drift, with no room to show that it is an echo all the same.
  [[nodiscard]] bool comes_early() const {
    const Stats& stats = timeline_.last_locked;
    const double drifted_ms = 1e-3 * stats.drift_ppm * timeline_.duration_s();
    return offsets_.runs.size() == 1 && !offsets_.path.rings_forwards() &&
           stats.delay_ms - std::min(drifted_ms, 0.0) < -kEarlyMs &&
           offsets_.path.delay_s < -kEarlyMs / 1000 && offsets_.path.delay_s > -kNotableOffsetS;
  }

  [[nodiscard]] double shift_s() const {
    return recordings_.shifts().empty() ? 0 : recordings_.shifts()[0].delay_s;
  }

  void explain_corrections() {
    const double drift_ppm = timeline_.last_locked.drift_ppm;
    if (survey_.speed != 1) {
      say("wrong-rate", wrong_speed() + " The reference was resampled to fit.");
    } else if (std::abs(drift_ppm) > kNotableDriftPpm) {
      say("drift", printed("The clocks are drifting by %.0f ppm, as with two sound cards. The "
                           "canceller follows up to 500 ppm, but --batch does not.",
                           drift_ppm));
    }
    if (!recordings_.is_corrected() || offsets_.runs.empty()) return;
    if (const double delay_s = offsets_.runs[0].delay_s; std::abs(delay_s) > kNotableOffsetS) {
      say("offset", printed("The recordings have an offset: each sound comes %.2f s %s in the "
                            "microphone than in the reference. They were put in step.",
                            std::abs(delay_s), delay_s > 0 ? "later" : "earlier"));
    }
    if (shift_s() > kNotableLackS) {
      say("reference-starts-late", "The reference starts at " + clock_time(shift_s()) +
                                       ", so any echo before that stays in.");
    }
  }

  /// The survey sees the large ones, and the canceller the small.
  void explain_jumps() {
    constexpr double kSameJumpS = 2;
    std::vector<double> times_s = timeline_.jumps_s;
    Findings lacks;
    for (const Run& run : offsets_.runs) {
      if (run.lack_s == 0) continue;
      const double time_s = run.reference_s + run.delay_s - run.lack_s;
      std::erase_if(times_s, [=](double other) { return std::abs(other - time_s) < kSameJumpS; });
      times_s.push_back(time_s);
      const bool is_short = std::abs(run.lack_s) < kNotableLackS;
      if (!recordings_.is_corrected()) continue;
      const bool in_reference = run.lack_s > 0;
      (is_short ? lacks : findings)
          .push_back(
              {"dropout", printed("The %s lacks %.2f s at %s. It was put in step again%s.",
                                  in_reference ? "reference" : "microphone", std::abs(run.lack_s),
                                  clock_time(time_s).c_str(),
                                  in_reference ? ", but the echo of that stretch stays in" : "")});
    }
    if (times_s.size() < kNotableJumps) {
      findings.insert(findings.end(), lacks.begin(), lacks.end());
      return;
    }
    const auto [first_s, last_s] = std::ranges::minmax(times_s);
    say("delay-jumps",
        printed("The delay jumps %zu times from %s to %s, and a jump in mid-speech lets some echo "
                "through. A player skips or a recorder drops audio, so look for underruns, and "
                "give the device more buffer.",
                times_s.size(), clock_time(first_s).c_str(), clock_time(last_s).c_str()));
  }

  void explain_reference_end() {
    if (!timeline_.reference_sounded) return;
    const double last_shift_s =
        recordings_.shifts().empty() ? 0 : recordings_.shifts().back().delay_s;
    const double end_s = survey_.reference_duration_s + last_shift_s;
    if (end_s < timeline_.duration_s() - kNotableLackS) {
      say("reference-ends", "The reference ends at " + clock_time(end_s) +
                                " and the microphone at " + clock_time(timeline_.duration_s()) +
                                ", so any echo between stays in.");
    }
    const double silent_s = survey_.reference_sounded_until_s + last_shift_s;
    if (silent_s < std::min(end_s, timeline_.duration_s()) - kNotableSilenceS) {
      say("reference-falls-silent",
          "The reference holds only silence from " + clock_time(silent_s) +
              " until it ends. If the loudspeaker played on, that echo stays in.");
    }
  }

  void explain_echo_that_stays() {
    constexpr int kLoudEchoDb = 10;
    constexpr int kNearClippingDbfs = -15;
    constexpr double kNotableRestDb = 6;
    const Levels& levels = timeline_.levels;
    if (timeline_.clipped_share() > kNotableClippedShare) {
      say("clipping",
          printed(
              "The microphone is clipping in %.2f%% of its samples, %s. A filter cannot subtract "
              "clipped echo, so lower the microphone's gain or the loudspeaker's volume.",
              100 * timeline_.clipped_share(), timeline_.clipping.text(0).c_str()));
    } else if (levels.echo_level_db() > kLoudEchoDb && levels.peak_dbfs() > kNearClippingDbfs) {
      say("loud-echo", printed("The echo is %d dB louder than the reference, and the microphone is "
                               "near its limit. Lower its gain or the loudspeaker's volume.",
                               levels.echo_level_db()));
    } else if (!options_.batch &&
               levels.linear_erle_db().value_or(kPoorLinearErleDb) < kPoorLinearErleDb) {
      explain_poor_filter(
          printed("The filter alone removes only %d dB, ", levels.linear_erle_db().value_or(0)));
    }
    const Config& config = options_.config;
    if (!options_.batch && config.echo_cancel &&
        config.echo_suppression_level == EchoSuppressionLevel::kOff && timeline_.ever_locked() &&
        levels.echo_to_noise_db() > timeline_.erle_db() + kNotableRestDb) {
      say("suppressor-off",
          "The suppressor is off, and the filter leaves echo that stands out from the room's "
          "noise. If that is heard, set echo-suppression-level to moderate or high.");
    }
  }

  void explain_poor_filter(const std::string& start) {
    constexpr double kNoisyDb = 17;
    constexpr double kNotableLateShare = 0.08;
    const Levels& levels = timeline_.levels;
    if (std::max(levels.echo_to_noise_db(), timeline_.erle_db()) < kNoisyDb) {
      say("noise", start +
                       "since the room's noise is nearly as loud as the echo. Nothing is wrong. "
                       "Try noise-suppression.");
    } else if (levels.echo_to_noise_db(true) < std::min(kNoisyDb, levels.echo_to_noise_db())) {
      // The figure is that of another channel's noise.
    } else if (offsets_.path.late_share > kNotableLateShare) {
      say("long-echo",
          start +
              printed("since the room rings for longer than the filter's %d ms. Raise tail-length.",
                      options_.config.tail_length_ms));
    } else {
      say("unsteady-echo", start +
                               "since the echo is no steady copy of the reference. Turn off any "
                               "gain control, noise reduction or other canceller before this one. "
                               "If the loudspeaker rattles, lower its volume.");
    }
  }

  const Options& options_;
  const Recordings& recordings_;
  const Timeline& timeline_;
  const Survey& survey_ = recordings_.survey();
  const Offsets& offsets_ = survey_.offsets;
};

}  // namespace

Findings diagnose(const Options& options, const Recordings& recordings, const Timeline& timeline) {
  return Diagnosis(options, recordings, timeline).findings;
}

}  // namespace echocancel::tool
