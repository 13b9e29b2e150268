// Playback that breaks off and begins again. The sanitizers run all of these.
#include "lib/align/brief_call.hpp"
#include "support/resample.hpp"

namespace echocancel::test {
namespace {

constexpr double kBreakS = 2;
constexpr double kResumedS = 2.6;
constexpr double kResumedEndS = 3.8;

/// The second utterance begins in the middle of a word, and its echo comes `shift_ms` later.
Call resumed_call(double shift_ms, const Room& room = {.delay_ms = 170}) {
  Scene scene = brief_scene(kResumedEndS);
  silence(scene.far[0], {kBreakS, kResumedS});
  scene.room = room;
  return with_echo_shifted(mix_call(scene), shift_ms, kResumedS - 0.05);
}

TEST(ResumedPlayback, LeaksNoEchoAtANewDelay) {
  for (const double shift_ms : {0.3, -3.7, 21.0, -48.2, 149.0, -150.0}) {
    const Call call = resumed_call(shift_ms);
    const Observed observed = observe(kBriefDefaults, call);
    EXPECT_GE(erle_db(call, observed.out, {kResumedS, kResumedEndS - 0.2}), 35) << shift_ms;
    EXPECT_TRUE(locked_on(170 + shift_ms, observed, {kResumedS + 0.6, kResumedEndS - 0.2}));
  }
}

TEST(ResumedPlayback, KeepsAWordThatBeginsWithIt) {
  for (const double shift_ms : {0.0, 21.0}) {
    const Interval word{kResumedS + 0.05, kResumedS + 0.65};
    const Call call = with_talker(resumed_call(shift_ms, {.delay_ms = 60}), word);
    const Channels out = cancel(kBriefDefaults, call);
    EXPECT_GE(kept_db(call, out, word), -3) << shift_ms;
    EXPECT_GE(erle_db(call, out, {word.end_s + 0.1, kResumedEndS}), 30) << shift_ms;
  }
}

TEST(ResumedPlayback, KeepsTheStartOfAWordThatComesBeforeItsEcho) {
  const Call call = with_talker(resumed_call(0), {kResumedS + 0.06, kResumedS + 0.6});
  EXPECT_GE(kept_db(call, cancel(kBriefDefaults, call), {kResumedS + 0.09, kResumedS + 0.16}), -1);
}

TEST(ResumedPlayback, SparesWhoeverWasSpeakingAlready) {
  const Interval words{kResumedS - 0.2, kResumedS + 0.6};
  const Call call = with_talker(resumed_call(0), words);
  EXPECT_GE(sdr_db(call, cancel(kBriefDefaults, call), words), 15);
}

TEST(ResumedPlayback, OfHissDoesNothingToTheTalker) {
  Scene scene = brief_scene(kResumedEndS);
  silence(scene.far[0], {kBreakS, kResumedEndS});
  // As Opus sends comfort noise, but more often.
  const Signal packet = at_level(white_noise(kBriefRateHz, 0.02, 5), -70);
  for (const double at_s : {2.6, 2.8, 3.0, 3.2, 3.4}) {
    std::ranges::copy(packet, slice(scene.far[0], kBriefRateHz, {at_s, kResumedEndS}).begin());
  }
  const Interval words{kResumedS + 0.03, kResumedEndS - 0.2};
  const Call call = with_talker(mix_call(scene), words);
  EXPECT_GE(sdr_db(call, cancel(kBriefDefaults, call), words), 25);
}

TEST(ResumedPlayback, LeaksNoEchoOfALoudspeakerThatWakesLate) {
  const Call call = with_echo_gain(resumed_call(0), {kResumedS, kResumedS + 0.6}, 0);
  EXPECT_GE(erle_db(call, cancel(kBriefDefaults, call), {kResumedS, kResumedEndS}), 35);
}

/// A sink that has run dry drops the start of what comes next, and its monitor hears the rest.
struct DryPlayer {
  static constexpr double kDelayS = 0.17;

  explicit DryPlayer(double dropped_s) : reference(brief_scene(kResumedEndS).far[0]) {
    silence(reference, {kBreakS, kResumedS});
    played = reference;
    silence(played, {kResumedS, kResumedS + dropped_s});
  }

  /// The resumed playback reaches the canceller only at `arrival_s`, with its true times.
  [[nodiscard]] double removed_db(double arrival_s) const {
    constexpr std::size_t kHop = kBriefRateHz / 100;
    const Signal mic = delayed(played, to_samples(kDelayS, kBriefRateHz));
    Canceller canceller(kBriefDefaults);
    Signal out(mic.size());
    for (std::size_t done = 0, given = 0; done + kHop <= mic.size(); done += kHop) {
      if (done < to_samples(kBreakS, kBriefRateHz) ||
          done + kHop > to_samples(arrival_s, kBriefRateHz)) {
        canceller.push_reference(SignalView(reference).subspan(given, done + kHop - given));
        given = done + kHop;
      }
      canceller.process(SignalView(mic).subspan(done, kHop), std::span(out).subspan(done, kHop));
    }
    constexpr Interval kHeard{kResumedS, kResumedEndS};
    return erle_db(slice(mic, kBriefRateHz, kHeard), slice(out, kBriefRateHz, kHeard));
  }

  Signal reference;
  Signal played;
};

TEST(ResumedPlayback, LeaksNoEchoWhenItComesOnlyAsThatBegins) {
  for (const double dropped_s : {0.0, 0.0613, 0.1262, 0.2037}) {
    EXPECT_GE(DryPlayer(dropped_s).removed_db(kResumedS + dropped_s + DryPlayer::kDelayS), 45)
        << dropped_s;
  }
}

}  // namespace
}  // namespace echocancel::test
