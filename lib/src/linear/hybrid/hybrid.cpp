#include "linear/hybrid/hybrid.hpp"

#include <array>

#include "dsp/buffers/working_set.hpp"
#include "linear/algorithms.hpp"
#include "linear/hybrid/filter_pair.hpp"
#include "linear/hybrid/loudspeaker_model.hpp"
#include "linear/solvers/reference_activity.hpp"

namespace echocancel::linear {
namespace {

/// Prepares the reference for the two filters.
class Hybrid final : public Filter {
 public:
  Hybrid(const Config& config, const tuning::Fitted& fitted)
      : format_(config.sample_rate_hz),
        frames_(dsp::WorkingSet::leave_out([&] {
          return dsp::RoughHistory(config.reference_channels, tail_hops(config),
                                   FastFilter::bins_of(format_));
        })),
        partitioned_(format_, config.reference_channels, frames_.length(), fitted.reference),
        loudspeaker_(format_, config.reference_channels, frames_.length(), fitted.loudspeaker),
        activity_(format_, frames_.length()),
        filters_(format_, {config.mic_channels, config.reference_channels, frames_.length()},
                 fitted) {
    working_set_.close();
  }

  void set_forgetting_factor(double share_per_10ms) override {
    forgetting_ = format_.per_hop(share_per_10ms);
  }

  void realign(const dsp::Realignment& realignment) override {
    filters_.realign(realignment, belief_.cancelled);
    if (realignment.moved()) loudspeaker_.expect_replay();
  }

  void take_belief(const dsp::EchoBelief& belief) override { belief_ = belief; }

  [[nodiscard]] dsp::FilterEvidence evidence(int mic) const override {
    return filters_.evidence(mic);
  }

  void remember(int path) override { filters_.remember(path); }

  void copy_remembered(const Filter& other) override {
    filters_.copy_remembered(static_cast<const Hybrid&>(other).filters_);
  }

  void push_reference(const dsp::Frames& played) override {
    const bool was_cold = working_set_.fetch(*this);
    activity_.update(played);
    const dsp::Frames& reference = loudspeaker_.distort(played);
    frames_.advance();
    if (was_cold && activity_.is_active()) filters_.kalman().fetch(partitioned_);
    partitioned_.push(reference);
    for (int channel = 0; channel < reference.channels(); ++channel) {
      dsp::copy(reference.spectrum(channel), frames_.at(channel, 0), FastFilter::bins_of(format_));
    }
  }

  Prediction predict(const dsp::Frames& mic) override {
    const LiveMics mics = live_mics(mic);
    if (mics.empty()) return {};
    return {&filters_.predict(partitioned_, mics), belief_.confidence * filters_.path_gain()};
  }

  void estimate_echo(const dsp::Frames& mic, dsp::Spectra& echo) override {
    for (int channel = 0; channel < mic.channels(); ++channel) {
      if (mic.newest_power(channel) <= dsp::kMutedPower) {
        filters_.estimate_last_echo(channel, echo[channel]);
      } else if (!activity_.echo_possible(mic, channel)) {
        dsp::clear(echo[channel], format_.stride);
      }
    }
    const LiveMics mics = live_mics(mic);
    if (mics.empty()) {
      filters_.skip();
    } else {
      filters_.estimate_echo(
          {mic, mics, partitioned_, frames_, activity_.power(), belief_, forgetting_}, echo);
      if (filters_.has_adapted()) {
        loudspeaker_.learn(filters_.kalman(), filters_.loudest_mic(mics), partitioned_.spectra());
      }
    }
    if (filters_.take_restart()) report_restart();
  }

 private:
  LiveMics live_mics(const dsp::Frames& mic) {
    std::size_t count = 0;
    for (int channel = 0; channel < mic.channels(); ++channel) {
      if (activity_.echo_possible(mic, channel)) live_[count++] = channel;
    }
    return {live_.data(), count};
  }

  dsp::WorkingSet working_set_;
  dsp::FrameFormat format_;
  std::array<int, kMaxChannels> live_{};
  float forgetting_ = 1;
  dsp::EchoBelief belief_;
  dsp::RoughHistory frames_;
  PartitionedReference partitioned_;
  LoudspeakerModel loudspeaker_;
  ReferenceActivity activity_;
  FilterPair filters_;
};

}  // namespace

std::unique_ptr<Filter> make_hybrid_with(const Config& config, const tuning::Fitted& fitted) {
  return std::make_unique<Hybrid>(config, fitted);
}

std::unique_ptr<Filter> make_hybrid(const Config& config) { return make_hybrid_with(config, {}); }

}  // namespace echocancel::linear
