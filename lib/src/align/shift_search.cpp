#include "align/shift_search.hpp"

#include <algorithm>
#include <cmath>

#include "dsp/buffers/ring.hpp"
#include "tuning/align.hpp"

namespace echocancel::align {

ShiftSearch::ShiftSearch(const dsp::FrameFormat& format)
    : hop_(format.hop), products_(kShifts), echoes_(kShifts) {}

void ShiftSearch::start(const Fingerprint& print, std::int64_t first_frame) {
  print_ = print;
  first_frame_ = first_frame;
  products_.clear();
  energies_ = {};
  echo_frames_ = {};
  fits_ = stayed_ = false;
}

dsp::ByteSpectrum ShiftSearch::predict(const ReferenceSpectra& reference, std::int64_t frame) {
  const int at = dsp::slot(frame, kShifts);
  if (echo_frames_[at] != frame) {
    dsp::PartsOf<dsp::kVoiceBins> echo;
    print_.predict(reference, frame, echo.spectrum());
    echoes_.set(at, echo.spectrum());
    const bool is_whole = frame - print_.first_lag() < reference.end();
    echo_frames_[at] = is_whole ? std::optional(frame) : std::nullopt;
  }
  return echoes_[at];
}

void ShiftSearch::add(int shift, dsp::ConstSpectrum mic, dsp::ByteSpectrum echo) {
  dsp::with_vectors([=, this, before = products_[shift]]<class V>() ECHOCANCEL_INLINE {
    V energy{};
    products_.set_vectors<V>(shift, [&](int k) ECHOCANCEL_INLINE {
      const auto predicted = dsp::load<V>(echo, k);
      energy += norm(predicted);
      return plus_product(tuning::kShiftProductKept * dsp::load<V>(before, k), dsp::load<V>(mic, k),
                          conj(predicted));
    });
    energies_[shift] =
        dsp::square(tuning::kShiftProductKept) * energies_[shift] + dsp::total(energy);
  });
}

std::optional<ShiftSearch::Shift> ShiftSearch::listen(dsp::ConstSpectrum mic,
                                                      const ReferenceSpectra& reference,
                                                      std::int64_t frame, const Demand& demand,
                                                      FineTimer& timer) {
  struct Candidate {
    Shift shift;
    float score = 0;
  };
  std::array<Candidate, std::size_t{2} * kShifts> candidates{};
  float stay_score = 0;
  const float least_energy = tuning::kLeastShiftShare * print_.energy();
  for (int i = 0; i < kShifts; ++i) {
    const int hops = i - kReachHops;
    if (frame - hops - print_.peak_lag() < first_frame_) break;
    add(i, mic, predict(reference, frame - hops));
    const dsp::ByteSpectrum product = products_[i];
    const float scale = 1 / std::sqrt((energies_[i] + least_energy) / 2 + dsp::kTinyPower);
    if (hops == 0)
      stay_score = scale * dsp::sum(dsp::kVoiceBins, [=](int k) { return product[k].re; });
    const auto peaks = timer.two_peaks(product, 0.6 * hop_, tuning::kPeakWidthHops * hop_,
                                       tuning::kShiftScore / tuning::kShiftLead / scale);
    for (int n = 0; n < 2; ++n) {
      candidates[2 * i + n] = {{hops, peaks[n].shift_samples}, scale * peaks[n].strength};
    }
  }
  const Candidate best = std::ranges::max(candidates, {}, &Candidate::score);
  float rival_score = 0;
  for (const auto& [shift, score] : candidates) {
    const double apart_samples = shift.samples(hop_) - best.shift.samples(hop_);
    if (std::abs(apart_samples) > tuning::kPeakWidthHops * hop_)
      rival_score = dsp::max(rival_score, score);
  }
  const bool is_old_delay = stay_score > tuning::kStayShare * best.score ||
                            std::abs(best.shift.samples(hop_)) < demand.least_samples;
  fits_ = best.score > tuning::kFitScore;
  stayed_ =
      is_old_delay && best.score > dsp::max(tuning::kStayScore, tuning::kStayLead * rival_score);
  const bool moved =
      !is_old_delay && best.score > dsp::max(demand.is_expected ? tuning::kShiftScore
                                                                : tuning::kUnexpectedShiftScore,
                                             tuning::kShiftLead * rival_score);
  return moved ? std::optional(best.shift) : std::nullopt;
}

}  // namespace echocancel::align
