#include "linear/hybrid/filter_pair.hpp"

#include <algorithm>
#include <cmath>

#include "dsp/arithmetic/smoothing.hpp"
#include "tuning/filter.hpp"

namespace echocancel::linear {
namespace {

using dsp::ConstSpectrum;
using dsp::Spectrum;

enum DownmixRow : int { kMic, kEstimate, kError, kDownmixes };

}  // namespace

FilterPair::FilterPair(const dsp::FrameFormat& format, const PathShape& shape,
                       const tuning::Fitted& fitted)
    : fitted_(fitted.channel),
      format_(format),
      path_(format, shape, fitted),
      stft_(format.hop),
      declippers_(shape.mics, Declipper(format.hop)),
      fast_(format, shape, fitted),
      fast_mixer_(format.low_stride, fitted.fast_mixer),
      total_mixer_(format.stride, fitted.total_mixer),
      heard_(shape.mics, format.hop),
      prediction_(shape.mics, format.hop),
      kalman_error_(shape.mics, format.bins),
      fast_echo_(shape.mics, format.low_stride),
      downmixed_(kDownmixes, shape.mics > 1 ? format.bins : 0),
      mic_power_(format.stride),
      mean_mic_(format.stride),
      mean_kalman_error_(format.stride),
      mean_error_(format.stride),
      noise_share_(format.stride),
      missed_power_(format.stride) {}

void FilterPair::reset() {
  restarted_ = restarted_ || path_.is_learnt();
  path_.reset();
  restart_fast_parts();
  prediction_.clear();
  predicted_ = false;
  dsp::clear(mean_kalman_error_);
  dsp::clear(mean_error_);
}

void FilterPair::restart_fast_parts() {
  fast_.reset();
  fast_mixer_.reset();
  total_mixer_.reset();
}

void FilterPair::retract_prediction() {
  if (!std::exchange(predicted_, false)) return;
  for (int mic = 0; mic < prediction_.channels(); ++mic) prediction_.retract(mic);
}

void FilterPair::realign(const dsp::Realignment& realignment, bool was_cancelling) {
  if (realignment.moved()) retract_prediction();
  if (realignment.jumped) {
    if (!realignment.recalled) {
      path_.rewind();
    } else if (!path_.recall(*realignment.recalled)) {
      reset();
    }
    restart_fast_parts();
    divergence_watch_ = {};
  }
  if (realignment.found || realignment.shifted_hops != 0) {
    path_.kalman().expect_aligned_peak(realignment.found);
  }
  if (realignment.shifted_hops != 0) {
    path_.shift(realignment.shifted_hops);
    fast_.shift(realignment.shifted_hops);
    // An echo that was late in the filter, or outside it, has yet to be learnt, and has
    // taught a wrong gain.
    if (std::abs(realignment.shifted_hops) > tuning::kSmallShiftHops &&
        (realignment.jumped || !was_cancelling)) {
      reset();
    }
  }
}

void FilterPair::estimate_last_echo(int mic, Spectrum echo) {
  dsp::clear(echo, format_.stride);
  if (prediction_.newest_power(mic) > 0) {
    std::fill_n(prediction_.advance(mic), format_.hop, 0.0F);
    prediction_.analyse(stft_, mic);
    dsp::for_each(format_.stride,
                  [=, gain = evidence_.confidence * evidence_.path_gain,
                   y = prediction_.spectrum(mic)](int k) { echo.set(k, gain * y[k]); });
  }
  prediction_.clear(mic);
  heard_.clear(mic);
  declippers_[mic].clear();
}

void FilterPair::skip() {
  skipped_ = true;
  prediction_.clear();
  predicted_ = false;
  heard_.clear();
  for (Declipper& declipper : declippers_) declipper.clear();
  evidence_ = {.holds_path = path_.is_learnt(),
               .path_heard = path_.is_heard(),
               .path_gain = path_.tracker().gain()};
}

bool FilterPair::has_adapted() const {
  return !path_.is_unheard() && path_.tracker().gain() > tuning::kLeastTeachingGain;
}

int FilterPair::loudest_mic(LiveMics mics) const {
  return std::ranges::max(mics, {}, [&](int mic) { return echo_energies_[mic]; });
}

dsp::FilterEvidence FilterPair::evidence(int mic) const {
  dsp::FilterEvidence evidence = evidence_;
  if (!skipped_) evidence.prediction = prediction_.spectrum(mic);
  return evidence;
}

const dsp::Frames& FilterPair::predict(const PartitionedReference& reference, LiveMics mics) {
  path_.kalman().predict(reference, mics, prediction_);
  for (const int mic : mics) prediction_.analyse(stft_, mic);
  predicted_ = true;
  return prediction_;
}

void FilterPair::follow_limiter(const Frame& frame) {
  const int mic = loudest_mic(frame.mics);
  path_.kalman().find_error(mic, frame.mic.newest_hop(mic), path_gain());
  limiter_.follow(kalman(), mic, path_gain(), frame.partitioned);
  retract_prediction();
  predict(frame.partitioned, frame.mics);
}

void FilterPair::hear(const Frame& frame) {
  if (!predicted_) predict(frame.partitioned, frame.mics);
  if (path_.is_heard() && limiter_watch_.finds_limiter()) follow_limiter(frame);
  predicted_ = false;
  for (const int mic : frame.mics) {
    dsp::follow(echo_energies_[mic], prediction_.newest_power(mic), tuning::kEchoEnergyRate);
    declipped_[mic] =
        declippers_[mic].restore(frame.mic.newest_hop(mic), prediction_.newest_hop(mic),
                                 path_.tracker().gain(), heard_.advance(mic));
    if (declipped_[mic]) {
      heard_.analyse(stft_, mic);
    } else {
      dsp::copy(frame.mic.spectrum(mic), heard_.spectrum(mic), format_.stride);
    }
  }
  mean_power(frame.mics, format_.stride, mic_power_.data(),
             [&](int mic) { return [d = heard_.spectrum(mic)](int k) { return norm(d[k]); }; });
}

void FilterPair::estimate_echo(const Frame& frame, dsp::Spectra& echo) {
  if (frame.belief.past_is_stale) path_.is_learnt() ? fast_.reopen() : reset();
  skipped_ = false;
  hear(frame);
  estimate(frame, echo);
  for (const int mic : frame.mics) {
    if (!declipped_[mic]) continue;
    dsp::for_each(format_.stride,
                  [y = echo[mic], d = frame.mic.spectrum(mic),
                   restored = heard_.spectrum(mic)](int k) { y.add(k, d[k] - restored[k]); });
  }
}

void FilterPair::estimate(const Frame& frame, dsp::Spectra& echo) {
  const LiveMics mics = frame.mics;
  const int stride = format_.stride;
  const ConstSpectrum heard = downmix_.of_microphones(mics, heard_.spectra(), downmixed_[kMic]);
  const bool was_unheard = path_.is_unheard();
  const std::optional<float> most_echo_energy = path_.listen(
      heard, downmix_.of(mics, prediction_.spectra(), format_.low_stride, downmixed_[kEstimate]),
      mic_power_.data(), frame.reference_power, frame.belief);
  const float gain = path_.tracker().gain();
  if (path_.is_heard()) {
    limiter_watch_.hear(frame.reference,
                        path_.gain_octaves() + dsp::fast_log2(frame.partitioned.gain()),
                        path_.tracker().loudness());
  }
  for (const int mic : mics) {
    dsp::for_each(stride, [=, y = echo[mic], e = kalman_error_[mic], d = heard_.spectrum(mic),
                           predicted = prediction_.spectrum(mic)](int k) {
      y.set(k, gain * predicted[k]);
      e.set(k, d[k] - y[k]);
    });
  }
  const ConstSpectrum kalman_echo =
      downmix_.of(mics, echo, format_.low_stride, downmixed_[kEstimate]);
  const ConstSpectrum kalman_error = downmix_.of(mics, kalman_error_, stride, downmixed_[kError]);

  const bool unheard = path_.is_unheard();
  if (unheard && !was_unheard) fast_.reopen();
  fast_.process({.reference = frame.reference,
                 .sounded_channels = frame.partitioned.sounded_channels(),
                 .reference_power = frame.reference_power,
                 .mics = mics,
                 .kalman_echo = echo,
                 .kalman_echo_downmix = kalman_echo,
                 .kalman_error = kalman_error_,
                 .echo_gain = path_.echo_gain(),
                 .strongest_partition = path_.kalman().strongest_partition(),
                 .unconverged = path_.unconverged(),
                 .forgetting = frame.forgetting},
                fast_echo_);
  const auto is_finite = [&](int mic) {
    return std::isfinite(dsp::energy(fast_echo_[mic], format_.low_stride));
  };
  if ((divergence_watch_.has_diverged(heard, kalman_error, stride) && !unheard) ||
      !std::ranges::all_of(mics, is_finite)) {
    reset();
    skip();
    declipped_.reset();
    echo.clear();
    return;
  }

  if (most_echo_energy) total_mixer_.forget_talker(*most_echo_energy);
  add_fast_estimate(mics, kalman_error, echo);
  keep_what_helps(frame, heard, echo);
  if (!unheard) {
    path_.kalman().update(frame.partitioned, mics, heard_, gain,
                          {.noise_share = noise_share_.data(),
                           .missed_power = missed_power_.data(),
                           .echo_gain = path_.echo_gain(),
                           .unconverged = path_.unconverged(),
                           .forgetting = frame.forgetting});
  }
  path_.review(total_mixer_.power_reduction(),
               fast_mixer_.confidence_at(fast_mixer_.power_reduction()), frame.belief.left_share,
               frame.belief.located);
}

void FilterPair::add_fast_estimate(LiveMics mics, ConstSpectrum kalman_error, dsp::Spectra& echo) {
  const int bins = format_.low_stride;
  const dsp::Scratch gains =
      fast_mixer_.weigh(kalman_error, downmix_.of(mics, fast_echo_, bins, downmixed_[kEstimate]));
  const float* gain = gains.data();
  for (const int mic : mics) {
    dsp::for_each(
        bins, [=, y = echo[mic], fast = fast_echo_[mic]](int k) { y.add(k, gain[k] * fast[k]); });
  }
  advise_kalman(mics, gain);
}

/// Works out what the fast filter's result says about the Kalman filter's error.
void FilterPair::advise_kalman(LiveMics mics, const float* fast_gain) {
  const int low = format_.low_stride;
  std::array<dsp::Scratch, 2> room;
  float* given = room[0].data();
  float* left = room[1].data();
  float* missed = missed_power_.data();
  const float confidence = fast_mixer_.confidence_at(fast_mixer_.power_reduction());
  mean_power(mics, low, missed, [&](int mic) {
    return [=, fast = fast_echo_[mic]](int k) { return confidence * norm(fast_gain[k] * fast[k]); };
  });
  mean_power(mics, format_.stride, given,
             [&](int mic) { return [e = kalman_error_[mic]](int k) { return norm(e[k]); }; });
  mean_power(mics, low, left, [&](int mic) {
    return [=, e = kalman_error_[mic], fast = fast_echo_[mic]](int k) {
      return norm(e[k] - fast_gain[k] * fast[k]);
    };
  });
  std::copy(given + low, given + format_.stride, left + low);
  dsp::with_vectors([=, fitted = fitted_, bins = format_.stride, before = mean_kalman_error_.data(),
                     after = mean_error_.data(), heard = mean_mic_.data(),
                     mic_power = mic_power_.data(),
                     noise_share = noise_share_.data()]<class V>() ECHOCANCEL_INLINE {
    dsp::smooth_bins<V>(missed, missed, low);
    dsp::for_padded(bins, [=](int k) {
      dsp::follow(before[k], given[k], fitted.error_power_rate);
      dsp::follow(after[k], left[k], fitted.error_power_rate);
      dsp::follow(heard[k], mic_power[k], fitted.error_power_rate);
      // Where little can be cancelled a talker is likely, and the diagonal covariance needs
      // caution.
      const float caution =
          fitted.talker_caution * after[k] / (dsp::max(heard[k], after[k]) + dsp::kTinyPower);
      noise_share[k] = (1 + caution) * dsp::clamp(after[k] / (before[k] + dsp::kTinyPower),
                                                  fitted.least_noise_share, 1);
    });
  });
}

void FilterPair::keep_what_helps(const Frame& frame, ConstSpectrum heard, dsp::Spectra& echo) {
  const dsp::Scratch gains = total_mixer_.weigh(
      heard, downmix_.of(frame.mics, echo, format_.stride, downmixed_[kEstimate]));
  const GainTracker& tracker = path_.tracker();
  // The mixer takes a few frames to notice a path that returns.
  const bool proven = tracker.explained_share() > tuning::kProvenExplainedShare;
  const float lately = total_mixer_.confidence_at(total_mixer_.power_reduction());
  evidence_ = {.confidence = proven ? 1 : lately,
               .left_share = divergence_watch_.newest_share(),
               .holds_path = path_.is_learnt(),
               .path_heard = path_.is_heard(),
               .path_gain = tracker.gain(),
               .missing_share = tracker.missing_share(),
               .first_level = path_.kalman().first_partition_level(),
               .misadjustment = path_.kalman().misadjustment(),
               .tail_power = path_.kalman().tail_power()};
  // The mixer's past speaks for the path that is no longer heard.
  if (path_.is_unheard())
    evidence_.confidence = fast_mixer_.confidence_at(fast_mixer_.power_reduction());
  const float confidence = dsp::max(frame.belief.confidence, evidence_.confidence);
  for (const int mic : frame.mics) {
    dsp::for_each(format_.stride,
                  [=, gain = gains.data(), y = echo[mic], least = proven ? 1 - lately : 0](int k) {
                    y.set(k, dsp::max(confidence * gain[k], least) * y[k]);
                  });
  }
}

}  // namespace echocancel::linear
