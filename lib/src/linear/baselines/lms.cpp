#include "linear/baselines/lms.hpp"

#include <algorithm>
#include <cmath>

#include "linear/algorithms.hpp"
#include "linear/solvers/forgetting.hpp"
#include "linear/solvers/subband_regressors.hpp"

namespace echocancel::linear {
namespace {

/// NLMS's δ, as a share of the reference's peak energy. Without it, a talker in the reference's
/// pauses would throw the weights far off.
constexpr float kPauseShare = 0.01F;

/// LMS takes minutes to learn or unlearn its weak bins, so a smaller step would cancel less even in
/// a still room. It forgets by leaking instead: by this share of what the forgetting factor drops.
constexpr double kLeakShare = 0.03;
/// Of the peak that LMS divides by, for each 10 ms.
constexpr double kLmsPeakKept = 0.99;

/// A gradient step in each bin. NLMS divides it by the regressors' energy in that bin, and LMS by
/// the peak of any bin.
class SubbandLms final : public Filter {
 public:
  explicit SubbandLms(const Config& config)
      : format_(config.sample_rate_hz),
        stride_(format_.stride),
        normalised_(config.algorithm == Algorithm::kNlms),
        step_size_(config.step_size),
        regressors_(config),
        microphones_(config.mic_channels, {dsp::Spectra(regressors_.count(), stride_), {}}),
        peak_energy_(stride_),
        step_(stride_),
        error_(1, stride_) {}

  void push_reference(const dsp::Frames& reference) override { regressors_.push(reference); }

  void set_forgetting_factor(double share_per_10ms) override {
    const double speed = tracking_speed(share_per_10ms);
    if (normalised_) {
      scaled_step_ = static_cast<float>(scaled_step(step_size_, speed));
      // A peak that faded sooner would not last through a pause.
      peak_kept_ = format_.per_hop(std::max(share_per_10ms, kDefaultForgetting));
    } else {
      scaled_step_ = static_cast<float>(scaled_step(step_size_, std::max(std::sqrt(speed), 1.0)));
      peak_kept_ = format_.per_hop(kLmsPeakKept);
      weights_kept_ = format_.per_hop(1 - kLeakShare * (1 - share_per_10ms));
    }
  }

  void realign(const dsp::Realignment& realignment) override {
    // A burst from before the echo was found would hold the step down for seconds.
    if (realignment.found || realignment.shifted_hops != 0) dsp::clear(peak_energy_);
    if (realignment.shifted_hops == 0) return;
    for (Microphone& microphone : microphones_) microphone.reset();
    report_restart();
  }

  void estimate_echo(const dsp::Frames& mic, dsp::Spectra& echo) override {
    choose_step();
    for (int channel = 0; channel < mic.channels(); ++channel) {
      dsp::clear(echo[channel], stride_);
      if (regressors_.activity().echo_possible(mic, channel)) {
        filter(microphones_[channel], mic.spectrum(channel), echo[channel]);
      }
    }
  }

 private:
  struct Microphone {
    dsp::Spectra weights;
    DivergenceWatch divergence;

    void reset() {
      weights.clear();
      divergence = {};
    }
  };

  void choose_step() {
    dsp::clear(step_);
    float* energy = step_.data();
    float* peak = peak_energy_.data();
    for (const dsp::ConstSpectrum x : regressors_.all()) {
      dsp::for_each(stride_, [=](int k) { energy[k] += norm(x[k]); });
    }
    dsp::for_each(stride_,
                  [=, kept = peak_kept_](int k) { peak[k] = dsp::max(kept * peak[k], energy[k]); });
    dsp::for_each(stride_,
                  [=, step = step_.data(), step_size = scaled_step_, normalised = normalised_,
                   highest = std::ranges::max(peak_energy_)](int k) {
                    const float divisor = normalised ? energy[k] + kPauseShare * peak[k] : highest;
                    step[k] = step_size / (divisor + dsp::kSilentPower);
                  });
  }

  void filter(Microphone& microphone, dsp::ConstSpectrum mic, dsp::Spectrum echo) {
    const auto regressors = regressors_.all();
    for (int i = 0; i < regressors_.count(); ++i) {
      dsp::add_product(microphone.weights[i], regressors[i], echo, stride_);
    }
    dsp::subtract(mic, echo, error_[0], stride_);
    if (microphone.divergence.has_diverged(mic, error_[0], stride_)) {
      microphone.reset();
      report_restart();
      dsp::clear(echo, stride_);
      return;
    }
    for (int i = 0; i < regressors_.count(); ++i) {
      dsp::for_each(stride_, [w = microphone.weights[i], x = regressors[i], e = error_[0],
                              step = step_.data(), kept = weights_kept_](int k) {
        w.set(k, kept * w[k] + step[k] * e[k] * conj(x[k]));
      });
    }
  }

  dsp::FrameFormat format_;
  int stride_;
  bool normalised_;
  double step_size_;
  float scaled_step_ = 0;
  float peak_kept_ = 1;
  float weights_kept_ = 1;
  SubbandRegressors regressors_;
  std::vector<Microphone> microphones_;
  dsp::Floats peak_energy_;
  dsp::Floats step_;
  dsp::Spectra error_;
};

}  // namespace

SampleLms::SampleLms(const Config& config)
    : normalised_(config.algorithm != Algorithm::kLms),
      step_size_(config.step_size),
      weights_(TimeDomainShape(config).weights()) {}

void SampleLms::set_tracking_speed(double speed) {
  // LMS's step already grows as its peak is forgotten sooner.
  if (normalised_) scaled_step_ = scaled_step(step_size_, speed);
}

void SampleLms::reset() {
  std::ranges::fill(weights_, 0.0);
  peak_energy_ = 0;
}

double SampleLms::step(std::span<const double> regressor, double mic, double forgetting) {
  const double echo = dsp::dot(weights_, regressor);
  const double energy = dsp::dot(regressor, regressor);
  peak_energy_ = std::max(forgetting * peak_energy_, energy);
  const double divisor = normalised_ ? energy + kPauseShare * peak_energy_ : peak_energy_;
  dsp::add_scaled(scaled_step_ * (mic - echo) / (divisor + dsp::kSilentPower), regressor, weights_);
  return echo;
}

std::unique_ptr<Filter> make_lms(const Config& config) {
  return std::make_unique<SubbandLms>(config);
}

std::unique_ptr<Filter> make_lms_in_time(const Config& config) {
  return make_time_domain<SampleLms>(config);
}

}  // namespace echocancel::linear
