// Streams an hour's call between drifting clocks, and checks that neither the cancelling nor the
// memory changes with time.
#include <unistd.h>

#include <algorithm>
#include <cstdio>
#include <ctime>
#include <fstream>
#include <stdexcept>

#include "echocancel/canceller.hpp"
#include "support/convolve.hpp"
#include "support/measures.hpp"
#include "support/resample.hpp"
#include "support/speech.hpp"
#include "support/synthetic.hpp"

namespace echocancel::test {
namespace {

constexpr int kRateHz = 16000;
constexpr int kMinutes = 60;
constexpr double kDriftPpm = 100;
constexpr std::size_t kMinuteSamples = std::size_t{60} * kRateHz;
constexpr std::size_t kBlockSamples = kRateHz / 100;
/// The parts of each minute.
constexpr Interval kTalking{20, 30};
constexpr Interval kEchoOnly{30, 59};

constexpr double kLeastErleDb = 25;
constexpr double kLeastSdrDb = 18;
constexpr double kMostErleLossDb = 3;
constexpr long kMostGrowthKib = 256;

/// Loops, which give a call of any length in fixed memory.
class EndlessCall {
 public:
  EndlessCall() {
    std::ranges::copy(recorded_speech(Talker::kSentences, kRateHz, 10),
                      slice(near_, kRateHz, kTalking).begin());
    // The middle one of three loops has the reverberation of the one before, so it joins up.
    Signal played;
    for (int loop = 0; loop < 3; ++loop) played.insert(played.end(), far_.begin(), far_.end());
    const Signal echo = delayed(convolve(played, room_response({}, kRateHz, 1)), 0, kDriftPpm);
    echo_.assign(echo.begin() + kEchoLoopSamples, echo.begin() + 2 * kEchoLoopSamples);
  }

  [[nodiscard]] const Signal& near() const { return near_; }
  [[nodiscard]] float far_at(std::size_t position) const { return far_[position % far_.size()]; }
  [[nodiscard]] float mic_at(std::size_t position) const {
    return echo_[position % echo_.size()] + near_[position % near_.size()] +
           noise_[position % noise_.size()];
  }

 private:
  /// The drift makes the echo's loop longer than the far end's by a whole number of samples.
  static constexpr int kEchoLoopSamples = 25 * kRateHz;
  static constexpr double kFarLoopSamples = kEchoLoopSamples - kEchoLoopSamples * kDriftPpm / 1e6;
  static_assert(kFarLoopSamples == static_cast<int>(kFarLoopSamples));

  Signal far_ = recorded_speech(Talker::kNovel, kRateHz, kFarLoopSamples / kRateHz);
  Signal near_ = Signal(kMinuteSamples);
  Signal noise_ = at_level(white_noise(kRateHz, 7, 1), -75);
  Signal echo_;
};

long resident_kib() {
  long total_pages = 0;
  long resident_pages = 0;
  if (!(std::ifstream("/proc/self/statm") >> total_pages >> resident_pages)) {
    throw std::runtime_error("cannot read /proc/self/statm");
  }
  return resident_pages * sysconf(_SC_PAGESIZE) / 1024;
}

void stream_minute(const EndlessCall& call, Canceller& canceller, Signal& mic, Signal& out) {
  for (std::size_t n = 0; n < mic.size(); ++n) mic[n] = call.mic_at(canceller.mic_position() + n);
  Signal played;
  for (std::size_t start = 0; start < mic.size(); start += kBlockSamples) {
    const std::int64_t end = canceller.reference_wanted(kBlockSamples);
    played.clear();
    for (auto n = canceller.reference_position(); n < end; ++n) played.push_back(call.far_at(n));
    canceller.push_reference(played);
    canceller.process(SignalView(mic).subspan(start, kBlockSamples),
                      std::span(out).subspan(start, kBlockSamples));
  }
  std::shift_left(out.begin(), out.end(), canceller.latency_samples());
}

bool stays_flat() {
  const EndlessCall call;
  Canceller canceller({.sample_rate_hz = kRateHz});
  Signal mic(kMinuteSamples);
  Signal out(kMinuteSamples);
  double first_erle_db = 0;
  long first_kib = 0;
  bool flat = true;

  std::puts("minute  ERLE dB  SDR dB  delay ms  drift ppm  resident KiB");
  for (int minute = 1; minute <= kMinutes; ++minute) {
    stream_minute(call, canceller, mic, out);
    const double removed_db =
        erle_db(slice(mic, kRateHz, kEchoOnly), slice(out, kRateHz, kEchoOnly));
    const double kept_db =
        sdr_db(slice(call.near(), kRateHz, kTalking), slice(out, kRateHz, kTalking));
    const long memory_kib = resident_kib();
    if (minute == 1) first_erle_db = removed_db;
    // Printing the first row pages in more of the C library.
    if (minute <= 2) first_kib = memory_kib;
    const bool good = removed_db >= std::max(kLeastErleDb, first_erle_db - kMostErleLossDb) &&
                      kept_db >= kLeastSdrDb && memory_kib <= first_kib + kMostGrowthKib;
    flat = flat && good;
    const Stats stats = canceller.stats();
    std::printf("%6d  %7.1f  %6.1f  %8.1f  %9.1f  %12ld%s\n", minute, removed_db, kept_db,
                stats.delay_ms, stats.drift_ppm, memory_kib, good ? "" : "  FAILED");
    std::fflush(stdout);
  }
  const double processor_s = static_cast<double>(std::clock()) / CLOCKS_PER_SEC;
  std::printf("%.0f times faster than real time\n", kMinutes * 60 / processor_s);
  return flat;
}

}  // namespace
}  // namespace echocancel::test

int main() try {
  using namespace echocancel::test;
  return stays_flat() ? 0 : 1;
} catch (const std::exception& error) {
  std::fprintf(stderr, "long-call: %s\n", error.what());
  return 1;
}
