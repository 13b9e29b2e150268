#include "separate/beamformer.hpp"

#include <cmath>
#include <utility>

#include "dsp/buffers/scratch.hpp"
#include "dsp/signal/voice_band.hpp"
#include "tuning/separation.hpp"

namespace echocancel::separate {

Beamformer::Beamformer(const Config& config)
    : format_(config.sample_rate_hz),
      hearing_(config.mic_channels, format_.hop),
      late_sound_(format_, config.mic_channels),
      mvdr_(config.mic_channels, format_.bins),
      errors_(config.mic_channels, format_.bins),
      late_(errors_),
      fresh_(errors_),
      weights_(config.mic_channels, format_.bins),
      beam_(1, format_.hop),
      error_(1, format_.bins),
      echo_(1, format_.bins),
      prediction_(1, format_.bins),
      misadjustment_(format_.low_stride),
      tail_power_(format_.low_stride),
      echo_power_(format_.low_stride),
      base_echo_power_(format_.low_stride) {}

/// The filters share their judgements, so one whose microphone is faulty would upset the others.
/// They know to pass over a microphone that is muted.
const dsp::Frames& Beamformer::for_filters(const dsp::Frames& mic) {
  const dsp::Frames* frames = &mic;
  for (int channel = 0; channel < mic.channels(); ++channel) {
    if (!health_.is_faulty(channel)) continue;
    if (std::exchange(frames, &hearing_) == &mic) hearing_ = mic;
    hearing_.mute(channel);
  }
  return *frames;
}

template <class SpectrumOf>
void Beamformer::mix(const SpectrumOf& spectrum_of, dsp::Spectrum sum) const {
  dsp::clear(sum, format_.stride);
  for (int mic = 0; mic < weights_.rows(); ++mic) {
    dsp::add_product(weights_[mic], spectrum_of(mic), sum, format_.stride);
  }
}

Separator::Separated Beamformer::process(const Config& /*config*/, const dsp::Frames& mic,
                                         std::span<const dsp::FilterEvidence> filter,
                                         dsp::Spectra& echo) {
  for (int channel = 0; channel < mic.channels(); ++channel) {
    dsp::subtract(mic.spectrum(channel), echo[channel], errors_[channel], format_.stride);
  }
  health_.follow(mic, errors_);
  late_sound_.predict(health_.healthy(), errors_, late_);
  mvdr_.use(health_.healthy());
  dsp::Scratch needs;
  mvdr_.solve(weights_, needs.data());
  for (int channel = 0; channel < mic.channels(); ++channel) {
    dsp::for_each(format_.stride,
                  [&, fresh = fresh_[channel], error = errors_[channel],
                   late = late_[channel]](int k) { fresh.set(k, error[k] - needs[k] * late[k]); });
  }
  mix_errors();

  beam_.copy(0, mic, mic_of(0));
  mix([&](int channel) { return echo[channel]; }, echo_[0]);
  dsp::for_each(format_.stride, [out = beam_.spectrum(0), error = error_[0],
                                 echo = echo_[0]](int k) { out.set(k, error[k] + echo[k]); });
  describe_filter(filter, echo);
  dsp::copy(echo_[0], echo[0], format_.stride);
  return {beam_,
          {&filter_, 1},
          (base_rest_energy_ + dsp::kTinyPower) / (rest_energy_ + dsp::kTinyPower)};
}

/// Close microphones take large weights that cancel each other, except for a sound that is new to
/// them, such as a tap on one. So it also lowers the weights where the beam is far louder than the
/// base.
void Beamformer::mix_errors() {
  const dsp::Spectrum error = error_[0];
  mix([&](int mic) { return fresh_[mic]; }, error);
  dsp::Scratch gains;
  dsp::for_each(format_.stride, [&, base = errors_[mic_of(0)]](int k) {
    const float most = tuning::kMostBeamOverBase * norm(base[k]) + dsp::kTinyPower;
    gains[k] = std::sqrt(most / dsp::max(norm(error[k]), most));
    error.set(k, gains[k] * error[k]);
  });
  for (int mic = 0; mic < weights_.rows(); ++mic) {
    dsp::for_each(format_.stride, [&, w = weights_[mic]](int k) { w.set(k, gains[k] * w[k]); });
  }
}

/// The filters' errors come from where the echo does, so the beam lowers them about as much.
void Beamformer::describe_filter(std::span<const dsp::FilterEvidence> filter,
                                 const dsp::Spectra& echo) {
  const int base = mic_of(0);
  filter_ = filter[base];
  mix(
      [&](int mic) {
        return filter[mic].prediction.re != nullptr ? filter[mic].prediction : echo[mic];
      },
      prediction_[0]);
  filter_.prediction = prediction_[0];

  dsp::for_each(format_.low_stride, [ours = echo_power_.data(), theirs = base_echo_power_.data(),
                                     in_beam = echo_[0], in_base = echo[base]](int k) {
    dsp::follow(ours[k], norm(in_beam[k]), tuning::kBeamEchoRate);
    dsp::follow(theirs[k], norm(in_base[k]), tuning::kBeamEchoRate);
  });
  const auto lower = [&](const float*& power, dsp::Floats& lowered) {
    if (power == nullptr) return;
    dsp::for_each(format_.low_stride, [power, out = lowered.data(), ours = echo_power_.data(),
                                       theirs = base_echo_power_.data()](int k) {
      out[k] = power[k] * dsp::min((ours[k] + dsp::kTinyPower) / (theirs[k] + dsp::kTinyPower),
                                   tuning::kMostBeamEchoRatio);
    });
    power = lowered.data();
  };
  lower(filter_.misadjustment, misadjustment_);
  lower(filter_.tail_power, tail_power_);
}

void Beamformer::learn(int /*channel*/, const float* talker_gains, float /*voice_probability*/) {
  mvdr_.learn(fresh_, talker_gains);
  const auto follow_rest = [=](float& energy, dsp::ConstSpectrum error) {
    const float now = dsp::voice_sum([=](int k) { return norm((1 - talker_gains[k]) * error[k]); });
    dsp::follow(energy, now, tuning::kArrayGainRate);
  };
  follow_rest(rest_energy_, error_[0]);
  follow_rest(base_rest_energy_, errors_[mic_of(0)]);
}

}  // namespace echocancel::separate
