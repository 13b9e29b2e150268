// Writes the sounds of a live call, and scores what its far end heard.
#include <algorithm>
#include <cstdio>
#include <stdexcept>
#include <string>

#include "support/audio_file.hpp"
#include "support/convolve.hpp"
#include "support/measures.hpp"
#include "support/resample.hpp"
#include "support/speech.hpp"

namespace echocancel::test {
namespace {

constexpr int kRateHz = 16000;
/// PipeWire's own, so that its resamplers do not distort the talker.
constexpr int kGraphRateHz = 48000;
/// The canceller has until the first to settle, and the talker speaks in the second.
constexpr Interval kEchoOnly{3, 8};
constexpr Interval kTalking{8, 11};

Signal talker() {
  return recorded_speech(Talker::kSentences, kRateHz, kTalking.end_s - kTalking.start_s);
}

void write_sounds(const std::string& folder) {
  // The far end must outlast the call, however slowly that starts.
  const Signal far = recorded_speech(Talker::kNovel, kRateHz, 60);
  // The recording has a wandering offset, which a null sink would play and no loudspeaker does.
  write_wav(folder + "/far.wav", band_pass(far, kRateHz, 100, 7900), kRateHz);
  Signal other = band_pass(far, kRateHz, 100, 7900);
  std::ranges::reverse(other);
  write_wav(folder + "/other.wav", other, kRateHz);
  // The silence at the end lets the last words reach the far end.
  Signal near(to_samples(kTalking.end_s + 1, kRateHz));
  std::ranges::copy(talker(), slice(near, kRateHz, kTalking).begin());
  write_wav(folder + "/near.wav", near, kRateHz);
  const Signal fine = resample(near, kRateHz, kGraphRateHz);
  write_wav(folder + "/near-48k.wav", fine, kGraphRateHz);
  write_wav(folder + "/talker-48k.wav",
            slice(fine, kGraphRateHz, {kTalking.start_s - 1, kTalking.end_s + 1}), kGraphRateHz);
  write_wav(folder + "/room.wav", room_response({}, kRateHz, 1), kRateHz);
}

/// The part of `recording` that is most like `sound`. Live recordings start at no set time.
SignalView find(SignalView sound, SignalView recording) {
  if (recording.size() < sound.size()) throw std::runtime_error("a recording is too short");
  const Signal correlation = convolve(recording, Signal(sound.rbegin(), sound.rend()));
  const auto first = correlation.begin() + std::ssize(sound) - 1;
  return recording.subspan(std::max_element(first, correlation.end()) - first, sound.size());
}

SignalView before_talker(SignalView recording) {
  const std::size_t length = to_samples(kEchoOnly.end_s - kEchoOnly.start_s, kRateHz);
  const std::size_t end = find(talker(), recording).data() - recording.data();
  if (end < length) throw std::runtime_error("the talker is missing from a recording");
  return recording.subspan(end - length, length);
}

double median(std::vector<double> values) {
  std::ranges::sort(values);
  return values[values.size() / 2];
}

double echo_removed_db(SignalView echo, SignalView heard) {
  std::vector<double> seconds_db;
  for (std::size_t start = 0; start + kRateHz <= echo.size(); start += kRateHz) {
    seconds_db.push_back(erle_db(echo.subspan(start, kRateHz), heard.subspan(start, kRateHz)));
  }
  return median(seconds_db);
}

/// For a recording that has been through another rate, which shifts it by part of a sample.
double sdr_at_best_shift_db(SignalView near, SignalView heard) {
  const auto sdr_at = [&](double shift) { return sdr_db(delayed(near, shift), heard); };
  double best = 0;
  for (int halving = 1; halving <= 10; ++halving) {
    const double step = 1.0 / (1 << halving);
    best += sdr_at(best + step) > sdr_at(best - step) ? step : -step;
  }
  return sdr_at(best);
}

/// The median over seconds, each found by itself, since a busy machine may drop some audio.
double talker_sdr_db(SignalView recording, double (*measure)(SignalView, SignalView) = sdr_db) {
  const Signal near = talker();
  std::vector<double> seconds_db;
  for (std::size_t start = 0; start + kRateHz <= near.size(); start += kRateHz) {
    const SignalView second = SignalView(near).subspan(start, kRateHz);
    seconds_db.push_back(measure(second, find(second, recording)));
  }
  return median(seconds_db);
}

bool print_score(const std::string& folder, double least_erle_db, double least_sdr_db) {
  // With less echo than this, a call that played nothing would pass.
  constexpr double kLeastEchoDbfs = kSourceLevelDbfs - 15;
  const Signal mic = read_pcm16(folder + "/mic.raw");
  const Signal heard = read_pcm16(folder + "/heard.raw");
  const SignalView echo = before_talker(mic);
  const double removed_db = echo_removed_db(echo, before_talker(heard));
  const double kept_db = talker_sdr_db(heard);
  std::printf("echo at %.1f dBFS, %.1f dB removed; speech at %.1f dB SDR, from %.1f\n",
              level_dbfs(echo), removed_db, kept_db, talker_sdr_db(mic));
  return level_dbfs(echo) >= kLeastEchoDbfs && removed_db >= least_erle_db &&
         kept_db >= least_sdr_db;
}

/// In dB: the echo's level, how much of it is removed, and the talker's SDR with it and alone.
void print_figures(const std::string& folder) {
  const auto read = [&](const char* name) {
    return resample(read_pcm16(folder + name), kGraphRateHz, kRateHz);
  };
  const Signal mic = read("/mic.wav");
  const Signal heard = read("/heard.wav");
  const SignalView echo = before_talker(mic);
  std::printf("%.1f %.1f %.1f %.1f\n", level_dbfs(echo),
              echo_removed_db(echo, before_talker(heard)),
              talker_sdr_db(heard, sdr_at_best_shift_db),
              talker_sdr_db(read("/alone.wav"), sdr_at_best_shift_db));
}

}  // namespace
}  // namespace echocancel::test

int main(int argc, char** argv) try {
  using namespace echocancel::test;
  const std::vector<std::string> words(argv + 1, argv + argc);
  if (words.size() == 2 && words[0] == "write") {
    write_sounds(words[1]);
    return 0;
  }
  if (words.size() == 4 && words[0] == "score") {
    return print_score(words[1], std::stod(words[2]), std::stod(words[3])) ? 0 : 1;
  }
  if (words.size() == 2 && words[0] == "measure") {
    print_figures(words[1]);
    return 0;
  }
  std::fputs("usage: live-scene write|measure FOLDER | score FOLDER LEAST_ERLE_DB LEAST_SDR_DB\n",
             stderr);
  return 2;
} catch (const std::exception& error) {
  std::fprintf(stderr, "live-scene: %s\n", error.what());
  return 1;
}
