#pragma once

#include <memory>
#include <span>
#include <vector>

#include "dsp/arithmetic/doubles.hpp"
#include "dsp/buffers/sample_history.hpp"
#include "linear/filter.hpp"
#include "linear/solvers/bases.hpp"
#include "linear/solvers/divergence.hpp"
#include "linear/solvers/reference_activity.hpp"

namespace echocancel::linear {

/// A regressor is one run of taps, newest first, for each basis of each reference channel.
struct TimeDomainShape {
  explicit TimeDomainShape(const Config& config)
      : bases(bases_of(config)),
        runs(config.reference_channels * basis_count(bases)),
        taps(dsp::FrameFormat(config.sample_rate_hz).samples_in(config.tail_length_ms)) {}

  [[nodiscard]] int weights() const { return runs * taps; }

  BasisSet bases;
  int runs;
  int taps;
};

/// A paper's sample-by-sample form, for one microphone.
class SampleFilter {
 public:
  SampleFilter() = default;
  SampleFilter(const SampleFilter&) = delete;
  SampleFilter& operator=(const SampleFilter&) = delete;
  virtual ~SampleFilter() = default;

  /// Returns the echo that the weights so far predict, and then learns from `mic`. `forgetting` is
  /// the share of the past kept for this sample.
  virtual double step(std::span<const double> regressor, double mic, double forgetting) = 0;

  /// For a filter that does not follow the echo path by forgetting alone. See tracking_speed().
  virtual void set_tracking_speed(double /*speed*/) {}

  /// Leaves it as it was when new, but for the tracking speed.
  virtual void reset() = 0;

  [[nodiscard]] virtual std::span<const double> weights() const = 0;
};

/// Runs a SampleFilter for each microphone, with its taps placed on the echo.
class TimeDomain final : public Filter {
 public:
  using MakeSampleFilter = std::unique_ptr<SampleFilter>(const Config& config);

  TimeDomain(const Config& config, MakeSampleFilter* make);

  void push_reference(const dsp::Frames& reference) override;
  void estimate_echo(const dsp::Frames& mic, dsp::Spectra& echo) override;
  void realign(const dsp::Realignment& realignment) override;
  void set_forgetting_factor(double share_per_10ms) override;

 private:
  struct Microphone {
    std::unique_ptr<SampleFilter> filter;
    DivergenceWatch divergence;

    void reset() {
      filter->reset();
      divergence = {};
    }
  };

  void filter_hop(SampleFilter& filter, const float* mic, float* echo);

  dsp::FrameFormat format_;
  TimeDomainShape shape_;
  double forgetting_ = 1;
  /// The age of the first tap in the aligned reference.
  int first_tap_samples_ = 0;
  dsp::SampleHistory history_;
  ReferenceActivity activity_;
  std::vector<double> regressor_;
  std::vector<Microphone> microphones_;
  dsp::Stft stft_;
  dsp::SampleHistory echo_;
  dsp::Spectra error_;
};

/// For a SampleFilter that is constructed from the config.
template <class Form>
std::unique_ptr<Filter> make_time_domain(const Config& config) {
  return std::make_unique<TimeDomain>(config,
                                      [](const Config& settings) -> std::unique_ptr<SampleFilter> {
                                        return std::make_unique<Form>(settings);
                                      });
}

}  // namespace echocancel::linear
