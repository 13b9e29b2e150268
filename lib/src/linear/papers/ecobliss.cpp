#include <bit>
#include <cmath>

#include "dsp/transforms/convolver.hpp"
#include "linear/algorithms.hpp"
#include "linear/papers/cobliss.hpp"
#include "linear/papers/cross_powers.hpp"
#include "linear/solvers/reference_activity.hpp"

namespace echocancel::linear {
namespace {

/// The paper updates about every 100 ms.
constexpr int kHopsPerUpdate = 8;
/// The reference's blocks are older than the microphones' by the aligner's margin, so that both
/// windows cover the same sounds.
constexpr int kMarginHops = 2;

int block_hops(const Config& config) {
  return static_cast<int>(std::bit_ceil(2U * tail_hops(config)));
}

/// Writes a hop of each of a convolver's outputs. If `change` is due, it fades from the old
/// responses to the new ones.
template <class Change>
void filter_and_fade(dsp::Convolver& convolver, bool due, const Change& change, dsp::Rows& out,
                     dsp::Floats& next) {
  for (int channel = 0; channel < out.rows(); ++channel) convolver.filter(channel, out[channel]);
  if (!due) return;
  change();
  const int hop = static_cast<int>(next.size());
  for (int channel = 0; channel < out.rows(); ++channel) {
    convolver.filter(channel, next.data());
    dsp::for_each(hop, [=, y = out[channel], target = next.data()](int i) {
      dsp::follow(y[i], target[i], static_cast<float>(i + 1) / static_cast<float>(hop));
    });
  }
}

/// Schobben and Sommen (1999), section 4. Equation 6 makes the output Ẇ(x - H·s), so the long echo
/// path H and the short separating filters Ẇ are constrained and applied one after the other. All
/// that is not a channel's own talker counts as its echo.
class Ecobliss final : public Filter {
 public:
  Ecobliss(const Config& config, CoblissSteps steps)
      : format_(config.sample_rate_hz),
        references_(config.reference_channels, block_hops(config) + kMarginHops, format_.hop),
        mics_(config.mic_channels, block_hops(config), format_.hop),
        activity_(format_, tail_hops(config)),
        powers_(config.reference_channels, config.mic_channels, block_hops(config) * format_.hop),
        fft_(powers_.block_samples()),
        response_(powers_.block_samples()),
        echo_paths_(config.reference_channels, config.mic_channels, format_.hop, tail_hops(config)),
        cobliss_(config.mic_channels, format_.hop, format_.samples_in(config.ecobliss_filter_ms),
                 steps),
        unmixer_(config.mic_channels, config.mic_channels, format_.hop, cobliss_.partitions()),
        errors_(config.mic_channels, 2, format_.hop),
        removed_(errors_),
        hop_(config.mic_channels, format_.hop),
        next_(format_.hop),
        stft_(format_.hop) {
    cobliss_.restore_scale_into(unmixer_);
  }

  void set_forgetting_factor(double share_per_10ms) override {
    kept_ = format_.per_hop(std::pow(share_per_10ms, kHopsPerUpdate));
  }

  void realign(const dsp::Realignment& realignment) override {
    if (!realignment.moved()) return;
    powers_.clear();
    // After a jump the filters still fit.
    if (realignment.shifted_hops != 0) clear_filters();
    report_restart();
  }

  void push_reference(const dsp::Frames& reference) override {
    references_.push(reference);
    echo_paths_.push(references_);
    activity_.update(reference);
  }

  void estimate_echo(const dsp::Frames& mic, dsp::Spectra& echo) override {
    mics_.push(mic);
    phase_ = (phase_ + 1) % kHopsPerUpdate;
    filter_and_fade(
        echo_paths_, phase_ == 0, [this] { update_echo_paths(); }, hop_, next_);
    for (int channel = 0; channel < mic.channels(); ++channel) {
      if (!activity_.echo_possible(mic, channel)) std::fill_n(hop_[channel], format_.hop, 0.0F);
    }
    if (mic.channels() > 1) add_crosstalk(mic);
    for (int channel = 0; channel < mic.channels(); ++channel) {
      std::copy_n(hop_[channel], format_.hop, removed_.advance(channel));
      stft_.analyse(removed_.samples(channel), echo[channel]);
    }
  }

 private:
  void clear_filters() {
    dsp::clear(response_);
    for (int mic = 0; mic < mics_.channels(); ++mic) {
      for (int reference = 0; reference < references_.channels(); ++reference) {
        echo_paths_.set_response(mic, reference, response_.data());
      }
    }
    powers_.solve();
    cobliss_.reset();
    cobliss_.restore_scale_into(unmixer_);
    phase_ = 0;
  }

  void update_echo_paths() {
    powers_.add(references_, mics_, kept_);
    powers_.solve();
    for (int mic = 0; mic < mics_.channels(); ++mic) {
      for (int reference = 0; reference < references_.channels(); ++reference) {
        fft_.inverse(powers_.echo_path(mic, reference), response_.data());
        std::rotate(response_.begin(), response_.end() - kMarginHops * format_.hop,
                    response_.end());
        echo_paths_.set_response(mic, reference, response_.data());
      }
    }
  }

  void add_crosstalk(const dsp::Frames& mic) {
    const auto from_mic = [&](int channel, float* out) {
      dsp::for_each(format_.hop, [out, d = mic.newest_hop(channel), y = hop_[channel]](int i) {
        out[i] = d[i] - y[i];
      });
    };
    for (int channel = 0; channel < mic.channels(); ++channel) {
      from_mic(channel, errors_.advance(channel));
    }
    unmixer_.push(errors_);
    cobliss_.decorrelate(powers_, phase_, kHopsPerUpdate);
    const auto update = [this] {
      cobliss_.constrain();
      cobliss_.restore_scale_into(unmixer_);
    };
    filter_and_fade(unmixer_, phase_ == kHopsPerUpdate - 1, update, hop_, next_);
    for (int channel = 0; channel < mic.channels(); ++channel) from_mic(channel, hop_[channel]);
  }

  dsp::FrameFormat format_;
  float kept_ = 1;
  int phase_ = 0;
  dsp::SampleHistory references_;
  dsp::SampleHistory mics_;
  ReferenceActivity activity_;
  CrossPowers powers_;
  dsp::Fft fft_;
  dsp::Floats response_;
  dsp::Convolver echo_paths_;
  Cobliss cobliss_;
  dsp::Convolver unmixer_;
  dsp::SampleHistory errors_;
  dsp::SampleHistory removed_;
  /// This hop's echo, then its talkers, and last all that is removed.
  dsp::Rows hop_;
  dsp::Floats next_;
  dsp::Stft stft_;
};

}  // namespace

std::unique_ptr<Filter> make_ecobliss_with(const Config& config, CoblissSteps steps) {
  return std::make_unique<Ecobliss>(config, steps);
}

std::unique_ptr<Filter> make_ecobliss(const Config& config) {
  return make_ecobliss_with(config, {});
}

}  // namespace echocancel::linear
