#include "align/reference_spectra.hpp"

#include <cmath>

#include "tuning/align.hpp"

namespace echocancel::align {
namespace {

/// Bounds the work of one hop when the reference comes in a burst. Silent frames take next to none.
constexpr int kMostFramesAtOnce = 12;

}  // namespace

ReferenceSpectra::ReferenceSpectra(const dsp::FrameFormat& format, int capacity_frames)
    : format_(format),
      stft_(format.hop),
      mix_(1, format.hop),
      channel_(dsp::padded(format.hop)),
      mean_power_(dsp::kVoiceBins),
      held_power_(format.stride),
      spectra_(capacity_frames, 2 * dsp::kVoiceBins),
      weights_(capacity_frames),
      energies_(capacity_frames) {
  // As the microphone does, whose levels are compared with these.
  mix_.expect_settling_offsets();
}

void ReferenceSpectra::update(const ReferenceBuffer& reference, std::int64_t overdue,
                              std::int64_t last) {
  if (overdue - end_ > kMostFramesAtOnce) begin_ = end_ = overdue;
  added_weight_ = 0;
  added_sound_ = false;
  for (int count = 0; count < kMostFramesAtOnce && end_ <= last; ++end_) {
    if (end_ >= overdue && (end_ + 1) * format_.hop > reference.end()) break;
    weights_[end_slot_] = analyse(reference, spectra_[end_slot_]);
    added_weight_ += weights_[end_slot_];
    if (silent_frames_ == 0) ++count;
    end_slot_ = (end_slot_ + 1) % spectra_.rows();
  }
  begin_ = std::max(begin_, end_ - spectra_.rows());
}

float ReferenceSpectra::analyse(const ReferenceBuffer& reference, std::int8_t* parts) {
  float* mix = mix_.advance(0);
  reference.read(0, end_ * format_.hop, format_.hop, mix);
  for (int channel = 1; channel < reference.channels(); ++channel) {
    reference.read(channel, end_ * format_.hop, format_.hop, channel_.data());
    mixer_.add(channel, channel_.data(), format_.hop, mix);
  }
  float* held = held_power_.data();
  dsp::for_each(format_.stride, [=](int k) { held[k] *= tuning::kHeldReferenceKept; });
  const float power = mix_.measure_newest_power(0);
  hiss_power_ = dsp::clamp(power, dsp::kSilentPower,
                           dsp::min(tuning::kNoiseFloorRise * hiss_power_, tuning::kLoudestHiss));
  faint_frames_ = power > dsp::max(tuning::kSoundOverHiss * tuning::kFaintestHiss, silent_power_)
                      ? 0
                      : faint_frames_ + 1;
  if (power <= silent_power_) {
    energies_[end_slot_] = power * dsp::square(static_cast<float>(format_.hop));
    ++silent_frames_;
    return 0;
  }
  silent_frames_ = 0;
  added_sound_ =
      added_sound_ || power > tuning::kSoundOverHiss * dsp::max(hiss_power_, tuning::kFaintestHiss);
  mix_.block_dc_and_analyse(stft_, 0);
  energies_[end_slot_] = dsp::energy(mix_.spectrum(0), format_.stride);
  dsp::for_each(format_.stride,
                [held, x = mix_.spectrum(0)](int k) { held[k] = dsp::max(held[k], norm(x[k])); });

  const dsp::ConstSpectrum x = mix_.spectrum(0).from(dsp::kFirstVoiceBin);
  float* mean = mean_power_.data();
  dsp::for_each(dsp::kVoiceBins,
                [=](int k) { dsp::follow(mean[k], norm(x[k]), tuning::kReferenceMeanRate); });
  const float floor = tuning::kQuietBandShare *
                          dsp::sum(dsp::kVoiceBins, [=](int k) { return mean[k]; }) /
                          dsp::kVoiceBins +
                      dsp::kSilentPower * static_cast<float>(format_.hop);
  dsp::PartsOf<dsp::kVoiceBins> room;
  const dsp::Spectrum whitened = room.spectrum();
  dsp::for_each(dsp::kVoiceBins, [=](int k) {
    whitened.set(k, 1 / std::sqrt(norm(x[k]) + tuning::kQuietBinShare * mean[k] + floor) * x[k]);
  });
  dsp::vectorised([&room, parts]() ECHOCANCEL_INLINE { dsp::to_bytes(room, 1, parts); });
  return dsp::energy(whitened, dsp::kVoiceBins) / dsp::kVoiceBins;
}

}  // namespace echocancel::align
