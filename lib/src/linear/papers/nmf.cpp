#include <cmath>
#include <vector>

#include "dsp/transforms/long_stft.hpp"
#include "linear/algorithms.hpp"
#include "linear/papers/nmf_model.hpp"
#include "linear/solvers/forgetting.hpp"
#include "linear/solvers/reference_activity.hpp"

namespace echocancel::linear {
namespace {

static_assert(row_of(Algorithm::kNmf).delay_hops == dsp::LongStft::delay_hops(kNmfStepHops));

/// Bins that the far end has barely reached keep the colour of the whole band.
constexpr float kNeutralShare = 0.01F;

/// The echo path's magnitude in each bin, up to a scale. It is the part of the unrestricted update
/// that all far-end bases share, summed over past frames.
class EchoColour {
 public:
  explicit EchoColour(int stride) : heard_(stride), played_(stride), colour_(stride, 1.0F) {}

  void reset() {
    dsp::clear(heard_);
    dsp::clear(played_);
    std::ranges::fill(colour_, 1.0F);
  }

  void learn(const NmfModel& model, float kept) {
    const int stride = model.stride();
    float* heard = heard_.data();
    float* played = played_.data();
    float* colour = colour_.data();
    dsp::for_each(stride, [=, echo = model.far_part(), fit = model.restricted_far_part()](int k) {
      heard[k] = kept * heard[k] + echo[k];
      played[k] = kept * played[k] + fit[k] / colour[k];
    });
    const float all_heard = dsp::sum(stride, [=](int k) { return heard[k]; }) + dsp::kTinyPower;
    const float all_played = dsp::sum(stride, [=](int k) { return played[k]; }) + dsp::kTinyPower;
    const float neutral = kNeutralShare / static_cast<float>(stride);
    dsp::for_each(stride, [=](int k) {
      colour[k] = (heard[k] / all_heard + neutral) / (played[k] / all_played + neutral);
    });
  }

  [[nodiscard]] const float* values() const { return colour_.data(); }

 private:
  dsp::Floats heard_;
  dsp::Floats played_;
  dsp::Floats colour_;
};

int far_frames(const Config& config) {
  return config.nmf_far_bases > 0 ? config.nmf_far_bases : tail_hops(config) / kNmfStepHops;
}

/// Agrawal and Shandilya (2018), Algorithm 1. The far-end bases are the reference's latest frames.
/// Each bin keeps its phase, and loses the share of its magnitude that those explain.
class Nmf final : public Filter {
 public:
  explicit Nmf(const Config& config)
      : format_(config.sample_rate_hz),
        mic_(config.mic_channels, format_.hop, kNmfStepHops),
        reference_(config.reference_channels, 2 * kNmfStepHops + kLagHops, format_.hop),
        activity_(format_, tail_hops(config)),
        stft_(kNmfStepHops * format_.hop),
        spectrum_(1, mic_.bins()),
        model_(config, nmf_near_bases(format_, config.nmf_near_bases),
               config.reference_channels * far_frames(config)),
        far_(config.reference_channels * far_frames(config), model_.stride()),
        colours_(config.mic_channels, EchoColour(model_.stride())),
        magnitudes_(model_.stride()) {}

  void set_forgetting_factor(double share_per_10ms) override {
    kept_ = format_.per_hop(std::pow(tempered_forgetting(share_per_10ms), kNmfStepHops));
  }

  /// A colour that was learnt before the reference met its echo is wrong.
  void realign(const dsp::Realignment& realignment) override {
    if (realignment.shifted_hops == 0) return;
    for (EchoColour& colour : colours_) colour.reset();
    report_restart();
  }

  void push_reference(const dsp::Frames& reference) override {
    reference_.push(reference);
    activity_.update(reference);
  }

  void estimate_echo(const dsp::Frames& mic, dsp::Spectra& echo) override {
    for (int channel = 0; channel < mic.channels(); ++channel) {
      std::copy_n(mic.newest_hop(channel), format_.hop, mic_.advance(channel));
    }
    mic_.process(
        [&](dsp::Spectra& frame) {
          renew_far_bases();
          for (int channel = 0; channel < frame.rows(); ++channel) {
            if (activity_.echo_possible(mic, channel)) {
              keep_echo(colours_[channel], frame[channel]);
            } else {
              dsp::clear(frame[channel], mic_.bins());
            }
          }
        },
        echo);
  }

  [[nodiscard]] dsp::FilterEvidence evidence(int /*mic*/) const override {
    return {.is_mask = true};
  }

 private:
  /// Takes back most of the aligner's margin, so that the newest basis meets the echo's peak.
  static constexpr int kLagHops = 1;

  void measure(dsp::ConstSpectrum spectrum, float* magnitudes) const {
    dsp::for_each(model_.stride(), [=](int k) { magnitudes[k] = std::sqrt(norm(spectrum[k])); });
  }

  void renew_far_bases() {
    for (int channel = 0; channel < reference_.channels(); ++channel) {
      stft_.analyse(reference_.samples(channel), spectrum_[0]);
      measure(spectrum_[0], far_[oldest_]);
      oldest_ = (oldest_ + 1) % far_.rows();
    }
  }

  void keep_echo(EchoColour& colour, dsp::Spectrum frame) {
    measure(frame, magnitudes_.data());
    model_.fit(magnitudes_.data(), far_, colour.values());
    colour.learn(model_, kept_);

    float* share = magnitudes_.data();
    const int known = model_.stride();
    dsp::for_each(known, [=, near = model_.near_part(), far = model_.far_part()](int k) {
      share[k] = far[k] / (near[k] + far[k] + dsp::kTinyPower);
      frame.set(k, share[k] * frame[k]);
    });
    // Above the bases, every bin takes the mean share of their top octave.
    float top_share = 0;
    for (int k = known / 2; k < known; ++k) top_share += 2 * share[k] / static_cast<float>(known);
    dsp::for_each(mic_.bins() - known,
                  [=, top = frame.from(known)](int k) { top.set(k, top_share * top[k]); });
  }

  dsp::FrameFormat format_;
  float kept_ = 1;
  dsp::LongStft mic_;
  dsp::SampleHistory reference_;
  ReferenceActivity activity_;
  dsp::Stft stft_;
  dsp::Spectra spectrum_;
  NmfModel model_;
  /// The magnitudes of the reference's latest frames, of all channels, in no order.
  dsp::Rows far_;
  int oldest_ = 0;
  std::vector<EchoColour> colours_;
  dsp::Floats magnitudes_;
};

}  // namespace

std::unique_ptr<Filter> make_nmf(const Config& config) { return std::make_unique<Nmf>(config); }

}  // namespace echocancel::linear
