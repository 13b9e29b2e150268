#include "linear/hybrid/echo_path.hpp"

#include <cmath>

#include "dsp/buffers/working_set.hpp"
#include "tuning/filter.hpp"

namespace echocancel::linear {

EchoPath::EchoPath(const dsp::FrameFormat& format, const PathShape& shape,
                   const tuning::Fitted& fitted)
    : fitted_(fitted.channel),
      kalman_(format, shape, fitted),
      tracker_(fitted.gain),
      echo_gain_(format.stride, fitted_.echo_gain_rate, fitted_.echo_gain_fade_rate),
      checkpoint_(empty_copy(format)) {
  remembered_.reserve(dsp::kRememberedPaths);
  remembered_.push_back(empty_copy(format));
  while (remembered_.size() < dsp::kRememberedPaths) {
    remembered_.push_back(further_paths_.build([&] { return empty_copy(format); }));
  }
}

EchoPath::Copy EchoPath::empty_copy(const dsp::FrameFormat& format) const {
  return dsp::WorkingSet::leave_out([&] {
    return Copy{kalman_.state().empty_snapshot(),
                {format.stride, fitted_.echo_gain_rate, fitted_.echo_gain_fade_rate}};
  });
}

void EchoPath::reset() {
  kalman_.reset();
  tracker_.restart();
  echo_gain_.reset();
  discount_ = {};
  learnt_ = false;
  convergence_ = peak_convergence_ = mean_log_gain_ = other_path_evidence_ = 0;
  checkpoint_error_share_ = 1;
}

bool EchoPath::is_unheard() const {
  return learnt_ && tracker_.gain() < tuning::kLeastHeardGain &&
         dsp::min(mean_explained_, tracker_.explained_share()) < tuning::kLeastExplainedShare;
}

std::optional<float> EchoPath::listen(dsp::ConstSpectrum mic, dsp::ConstSpectrum prediction,
                                      const float* mic_power, const float* reference_power,
                                      const dsp::EchoBelief& belief) {
  if (learnt_) {
    tracker_.update(mic, prediction, kalman_.misadjustment());
    dsp::follow(mean_explained_, tracker_.explained_share(),
                tuning::kExplainedRate * tracker_.loudness());
  }
  if (is_unheard()) return std::nullopt;
  const TalkerDiscount::Verdict verdict =
      discount_.judge(mic_power, reference_power, echo_gain_.gain(), belief, learnt_);
  if (verdict.of_gain < 1) {
    kalman_.state().scale(std::sqrt(verdict.of_gain), verdict.of_gain);
    echo_gain_.scale(verdict.of_gain);
  }
  // A rise of the gain gets into the echo gain by absorb_gain(), and must not count twice.
  const float rise = dsp::square(dsp::max(tracker_.gain(), 1));
  echo_gain_.update(mic_power, reference_power, verdict.of_frame / rise);
  return verdict.most_echo_energy;
}

void EchoPath::review(float reduction, float fast_confidence, float error_share, bool located) {
  if (is_unheard()) {
    other_path_evidence_ = tuning::kOtherPathKept * other_path_evidence_ +
                           tuning::kOtherPathPerConfidence * fast_confidence;
    if (other_path_evidence_ > 1) abandon();
    return;
  }
  other_path_evidence_ *= tuning::kOtherPathKept;
  dsp::follow(convergence_, dsp::clamp(fitted_.convergence_slope * reduction, 0, 1),
              fitted_.convergence_rate);
  peak_convergence_ =
      dsp::max(peak_convergence_ * (1 - fitted_.convergence_fade_rate), convergence_);
  learnt_ = learnt_ || (located && convergence_ > tuning::kLearntConvergence);

  dsp::follow(mean_log_gain_, tracked_octaves(),
              tuning::kLogGainRate * std::sqrt(tracker_.peak_share()));
  if (std::abs(mean_log_gain_) > tuning::kAbsorbedOctaves) absorb_gain();
  checkpoint_if_better(error_share);
}

void EchoPath::absorb_gain() {
  const float gain = dsp::fast_exp2(mean_log_gain_);
  kalman_.state().scale(gain, gain * gain);
  echo_gain_.scale(gain * gain);
  tracker_.take_out(gain);
  absorbed_octaves_ += mean_log_gain_;
  mean_log_gain_ = 0;
}

void EchoPath::abandon() {
  kalman_.state().scale(tracker_.gain(), 1);
  tracker_.restart();
  learnt_ = false;
  convergence_ = mean_log_gain_ = other_path_evidence_ = 0;
}

void EchoPath::shift(int partitions) {
  kalman_.state().shift(partitions);
  save(checkpoint_);
}

/// A jump of the delay takes a moment to find, and the filter may unlearn its path meanwhile.
void EchoPath::checkpoint_if_better(float error_share) {
  if (++hops_since_checkpoint_ < tuning::kHopsPerCheckpoint) return;
  hops_since_checkpoint_ = 0;
  checkpoint_error_share_ = dsp::min(checkpoint_error_share_ * tuning::kCheckpointAgeing, 1);
  if (error_share > checkpoint_error_share_) return;
  checkpoint_error_share_ = error_share;
  save(checkpoint_);
}

void EchoPath::remember(int path) {
  if (is_heard()) save(remembered_[path]);
}

bool EchoPath::recall(int path) {
  if (!remembered_[path].learnt) return false;
  restore(remembered_[path]);
  save(checkpoint_);
  peak_convergence_ = 1;
  return true;
}

void EchoPath::copy_remembered(const EchoPath& other) {
  for (int path = 0; path < dsp::kRememberedPaths; ++path) {
    remembered_[path].learnt = false;
    if (other.remembered_[path].learnt) remembered_[path] = other.remembered_[path];
  }
}

void EchoPath::save(Copy& copy) const {
  kalman_.state().save(copy.kalman);
  copy.echo_gain = echo_gain_;
  copy.gain = dsp::fast_exp2(mean_log_gain_);
  copy.learnt = learnt_;
}

void EchoPath::restore(const Copy& copy) {
  kalman_.restore(copy.kalman);
  kalman_.state().scale(copy.gain, 1);
  echo_gain_ = copy.echo_gain;
  tracker_.restart();
  learnt_ = copy.learnt;
  mean_log_gain_ = other_path_evidence_ = 0;
}

}  // namespace echocancel::linear
