// Mixes the demo's call, and scores what the element made of it.
#include <cstdio>
#include <stdexcept>
#include <string>

#include "support/audio_file.hpp"
#include "support/measures.hpp"

namespace echocancel::test {
namespace {

void write_inputs(const Call& call, const std::string& folder) {
  write_wav(folder + "/mic.wav", call.mic[0], call.rate_hz);
  write_wav(folder + "/far.wav", call.reference[0], call.rate_hz);
}

/// Returns whether the element did its job.
bool print_score(const Call& call, const std::string& folder) {
  constexpr double kLeastDb = 15;
  const Channels clean{read_pcm16(folder + "/clean.wav")};
  if (clean[0].size() != call.mic[0].size()) {
    throw std::runtime_error("clean.wav is not as long as mic.wav");
  }
  const double removed_db = erle_db(call, clean);
  const double kept_db = sdr_db(call, clean);
  std::printf("Echo removed: %4.1f dB  (ERLE while only the far end talks, %g to %g s)\n",
              removed_db, kFarEndOnly.start_s, kFarEndOnly.end_s);
  std::printf("Speech kept:  %4.1f dB  (SDR while both ends talk, %g to %g s; %.1f dB before)\n",
              kept_db, kDoubleTalk.start_s, kDoubleTalk.end_s, sdr_db(call, call.mic));
  std::printf("Before:       %s/mic.wav\nAfter:        %s/clean.wav\n", folder.c_str(),
              folder.c_str());
  if (removed_db >= kLeastDb && kept_db >= kLeastDb) return true;
  std::fprintf(stderr, "demo-call: both figures should be at least %g dB\n", kLeastDb);
  return false;
}

}  // namespace
}  // namespace echocancel::test

int main(int argc, char** argv) try {
  using namespace echocancel::test;
  const std::string command = argc == 3 ? argv[1] : "";
  if (command != "mix" && command != "score") {
    std::fputs("usage: demo-call mix|score FOLDER\n", stderr);
    return 2;
  }
  // The call is seeded, so scoring can mix it again to learn the truth.
  const Call call = mix_call(conversation());
  if (command == "score") return print_score(call, argv[2]) ? 0 : 1;
  write_inputs(call, argv[2]);
  return 0;
} catch (const std::exception& error) {
  std::fprintf(stderr, "demo-call: %s\n", error.what());
  return 1;
}
