#include "suppress/features.hpp"

#include <cmath>

#include "suppress/likeness.hpp"
#include "tuning/suppressor.hpp"

namespace echocancel::suppress {
namespace {

constexpr int kTrainedHop = 160;

/// What Texture's moment_re is of the power, for steady noise under the sine window.
constexpr float kMomentOfNoise = -0.5F;

float log_power(float power) {
  return dsp::fast_log2(dsp::max(power, 0) + tuning::kLeastFeaturePower);
}

float units(float octaves) {
  return dsp::clamp(tuning::kUnitsPerOctave * octaves, -tuning::kMostUnits, tuning::kMostUnits);
}

template <class Value>
BandValues per_band(const Value& value) {
  BandValues values;
  dsp::for_each(kBands, [&](int band) { values[band] = value(band); });
  return values;
}

BandValues logarithm(const BandValues& power) {
  return per_band([&](int band) { return log_power(power[band]); });
}

float mean(const BandValues& power) {
  return dsp::sum(kBands, [&](int band) { return power[band]; }) / kBands;
}

/// Across the bands. Another path from the same loudspeaker keeps it high, and a talker does not.
float correlation(const BandValues& first, const BandValues& second) {
  const auto covariance = [](const BandValues& a, const BandValues& b) {
    return dsp::sum(kBands, [&](int band) { return a[band] * b[band]; }) / kBands -
           mean(a) * mean(b);
  };
  return covariance(first, second) /
         std::sqrt((covariance(first, first) + 1) * (covariance(second, second) + 1));
}

}  // namespace

BandValues FeatureExtractor::Leak::follow(const BandValues& source, const BandValues& error) {
  return per_band([&](int band) {
    source_peak_[band] =
        dsp::max(source_peak_[band] - tuning::kSourcePeakFallOctaves, source[band]);
    const float loudness =
        dsp::max(1 - (source_peak_[band] - source[band]) / tuning::kSourceRangeOctaves, 0);
    const float excess = error[band] - source[band] - ratio_[band];
    const float step = excess > 0 ? tuning::kLeakRiseOctaves
                                  : tuning::kLeakCatchUpRate * excess - tuning::kLeakFallOctaves;
    ratio_[band] = dsp::min(ratio_[band] + loudness * step, tuning::kMostLeakOctaves);
    return source[band] + ratio_[band];
  });
}

FeatureExtractor::FeatureExtractor(const dsp::FrameFormat& format, int mics)
    : stride_(format.stride),
      fine_bins_(std::min(format.stride, kFineBins)),
      power_scale_(dsp::square(kTrainedHop / static_cast<float>(format.hop))),
      texture_(mics, fine_bins_) {}

template <class Value>
BinValues FeatureExtractor::per_bin(const Value& value) const {
  return pooled(stride_, [=, scale = power_scale_](int k) { return scale * value(k); });
}

template <class Value>
BinValues FeatureExtractor::per_bin(Heard heard, const Value& value) const {
  const auto share_of = [&, share = 1 / static_cast<float>(heard.size())](const HeardByOne one) {
    return per_bin([=](int k) { return share * value(one, k); });
  };
  BinValues mean = share_of(heard[0]);
  for (const HeardByOne& one : heard.subspan(1)) {
    const BinValues part = share_of(one);
    dsp::for_each(kBins, [&](int k) { mean[k] += part[k]; });
  }
  return mean;
}

/// Of the error with the echo estimate: high when the filter is wrong, and low under a talker.
BandValues FeatureExtractor::coherence(Heard heard, const BinValues& error_power,
                                       const BinValues& echo_power) {
  const float scale = tuning::kCoherenceRate * power_scale_ / static_cast<float>(heard.size());
  float kept = 1 - tuning::kCoherenceRate;
  for (const HeardByOne one : heard) {
    dsp::for_each(fine_bins_,
                  [=, cross = dsp::Spectrum{cross_re_.data(), cross_im_.data()}](int k) {
                    cross.set(k, kept * cross[k] + scale * (one.error[k] * conj(one.echo[k])));
                  });
    kept = 1;
  }
  BinValues coherence{};
  dsp::for_each(fine_bins_, [&](int k) {
    dsp::follow(mean_error_[k], error_power[k], tuning::kCoherenceRate);
    dsp::follow(mean_echo_[k], echo_power[k], tuning::kCoherenceRate);
    coherence[k] = norm(dsp::Complex{cross_re_[k], cross_im_[k]}) /
                   ((mean_error_[k] + tuning::kLeastFeaturePower) *
                    (mean_echo_[k] + tuning::kLeastFeaturePower));
  });
  return gather_bands(coherence);
}

BandValues FeatureExtractor::noise_floor(const BandValues& error) {
  const bool starting = frames_ < tuning::kFloorStartFrames;
  if (starting && frames_++ == 0) smooth_error_ = error;
  const float rise = starting ? 100 : tuning::kFloorRiseOctaves;
  dsp::for_each(kBands, [&](int band) {
    dsp::follow(smooth_error_[band], error[band], tuning::kFloorSmoothingRate);
    floor_[band] = dsp::min(floor_[band] + rise, smooth_error_[band]);
  });
  return floor_;
}

BandValues FeatureExtractor::filter_power(const float* low_band, float path_gain) const {
  const float scale = power_scale_ * dsp::square(path_gain);
  return gather_bands(pooled(fine_bins_, [=](int k) { return scale * low_band[k]; }));
}

BandValues FeatureExtractor::misadjustment(const dsp::FilterEvidence& filter) const {
  BandValues power =
      per_band([&](int band) { return tuning::kUsualMisadjustment * held_echo_[band]; });
  if (filter.misadjustment != nullptr) {
    std::copy_n(filter_power(filter.misadjustment, filter.path_gain).begin(), kFineBands,
                power.begin());
  }
  return power;
}

/// What rings on after the filter's span.
const BandValues& FeatureExtractor::late_echo(const dsp::FilterEvidence& filter) {
  const BandValues added = filter.tail_power != nullptr
                               ? filter_power(filter.tail_power, filter.path_gain)
                               : BandValues{};
  late_echo_ =
      per_band([&](int band) { return tuning::kLateEchoKept * (late_echo_[band] + added[band]); });
  return late_echo_;
}

void FeatureExtractor::describe_texture(Heard heard, const BinValues& error_bins,
                                        const BandValues& error_power, Features& features) {
  const Texture::Frame texture = texture_.describe(heard);
  const auto as_share = [&](const BinValues& bins, float scale, float usual) {
    const BandValues bands = gather_bands(bins);
    return per_band([&](int band) {
      return dsp::clamp(
          2 * (scale * bands[band] / (error_power[band] + tuning::kLeastFeaturePower) - usual), -2,
          3);
    });
  };
  BinValues steady;
  dsp::for_each(kBins, [&](int k) { steady[k] = texture.steadiness[k] * error_bins[k]; });
  features.set(Features::kSteadiness, as_share(steady, 1, 0));
  features.set(Features::kBrevity, as_share(texture.moment_re, power_scale_, kMomentOfNoise));
  features.set(Features::kLateness, as_share(texture.moment_im, power_scale_, 0));
}

void FeatureExtractor::describe_echo(const dsp::EchoBelief& belief,
                                     const dsp::FilterEvidence& filter, Features& features) {
  fresh_start_ = belief.past_is_stale ? 1 : tuning::kFreshStartKept * fresh_start_;
  onset_ = belief.onset ? 1 : tuning::kFreshStartKept * onset_;
  features.set(Features::kLocked, belief.located ? 1 : -1);
  features.set(Features::kLockScore, dsp::fast_log2(belief.delay.score + 0.5F) - 2);
  features.set(Features::kDoubt, dsp::fast_log2(1 + 7 * belief.doubt));
  features.set(Features::kMatch, 3 * belief.delay.match);
  features.set(Features::kAbsent, belief.presence == EchoPresence::kAbsent ? 1 : 0);
  features.set(Features::kConfidence, belief.confidence);
  features.set(Features::kHoldsPath, filter.holds_path ? 1 : 0);
  features.set(Features::kPathGain,
               dsp::clamp(0.5F * dsp::fast_log2(dsp::max(filter.path_gain, 0.02F)), -3, 2));
  features.set(Features::kMissingShare, 3 * filter.missing_share);
  features.set(Features::kFreshStart, 2 * fresh_start_);
  features.set(Features::kOnset, 2 * onset_);
}

Features FeatureExtractor::extract(Heard heard, const dsp::ReferenceView& reference,
                                   const dsp::EchoBelief& belief,
                                   const dsp::FilterEvidence& filter) {
  const BinValues error_bins =
      per_bin(heard, [](const HeardByOne& one, int k) { return norm(one.error[k]); });
  const BinValues echo_bins =
      per_bin(heard, [](const HeardByOne& one, int k) { return norm(one.echo[k]); });
  const auto played = [&](int channel) {
    return per_bin([x = reference.aligned->spectrum(channel)](int k) { return norm(x[k]); });
  };
  BinValues reference_bins = played(0);
  for (int channel = 1; channel < reference.aligned->channels(); ++channel) {
    const BinValues power = played(channel);
    dsp::for_each(kBins, [&](int k) { reference_bins[k] += power[k]; });
  }

  const BandValues echo_power = gather_bands(echo_bins);
  held_echo_ = per_band([&](int band) {
    return dsp::max(tuning::kHeldPowerKept * held_echo_[band], echo_power[band]);
  });
  const BandValues error_power = gather_bands(error_bins);
  const BandValues mic_power =
      gather_bands(per_bin(heard, [](const HeardByOne& one, int k) { return norm(one.mic[k]); }));
  const BandValues reference_power = gather_bands(reference_bins);
  const BandValues unaligned_power =
      gather_bands(per_bin([held = reference.held_power](int k) { return held[k]; }));
  held_reference_ = per_band([&](int band) {
    return dsp::max(tuning::kHeldPowerKept * held_reference_[band], last_reference_[band]);
  });
  last_reference_ = reference_power;

  mic_level_ = dsp::max(tuning::kLevelKept * mic_level_, mean(mic_power));
  reference_level_ = dsp::max(tuning::kLevelKept * reference_level_, mean(unaligned_power));
  dsp::follow(mean_mic_total_, mean(mic_power), tuning::kErleRate);
  dsp::follow(mean_error_total_, mean(error_power), tuning::kErleRate);
  const float mic_level = log_power(mic_level_);
  const float reference_level = log_power(reference_level_);

  const BandValues error = logarithm(error_power);
  const auto over_error = [&](const BandValues& level) {
    return per_band([&](int band) { return units(level[band] - error[band]); });
  };
  const auto over_level = [](const BandValues& power, float level) {
    return per_band([&](int band) { return units(log_power(power[band]) - level) + 1; });
  };
  Features features;
  features.set(Features::kError, over_level(error_power, mic_level));
  features.set(Features::kEchoEstimate, over_error(logarithm(echo_power)));
  features.set(Features::kHeldEchoEstimate, over_error(logarithm(held_echo_)));
  const BandValues mic_bands = logarithm(mic_power);
  features.set(Features::kMicrophone, over_error(mic_bands));
  features.set(Features::kReference, over_level(reference_power, reference_level));
  features.set(Features::kHeldReference, over_level(unaligned_power, reference_level));
  features.set(Features::kLeakFromReference,
               over_error(reference_leak_.follow(logarithm(held_reference_), error)));
  const BandValues coherent = coherence(heard, error_bins, echo_bins);
  features.set(Features::kCoherence, per_band([&](int i) { return 4 * coherent[i] - 1; }));
  features.set(Features::kNoiseFloor, over_error(noise_floor(error)));
  const BinValues predicted_bins =
      per_bin(heard, [](const HeardByOne& one, int k) { return norm(one.prediction[k]); });
  const BandValues predicted = logarithm(gather_bands(predicted_bins));
  features.set(Features::kPrediction, over_error(predicted));

  features.set(Features::kMisadjustment, over_error(logarithm(misadjustment(filter))));
  features.set(Features::kLateEcho, over_error(logarithm(late_echo(filter))));
  const Agreement agreed = filter.is_mask ? Agreement{} : agreement(heard, fine_bins_);
  features.set(Features::kPredictionAgreement, gather_bands(agreed.of_prediction));
  features.set(Features::kEstimateAgreement, gather_bands(agreed.of_estimate));
  features.set(
      Features::kSharedHarmonics,
      filter.is_mask ? BandValues{} : gather_bands(shared_harmonics(error_bins, predicted_bins)));
  describe_texture(heard, error_bins, error_power, features);

  describe_echo(belief, filter, features);
  features.set(Features::kEnvelopeMatch, correlation(predicted, mic_bands));
  features.set(Features::kImageMove, 4 * image_.follow(*reference.aligned));
  features.set(Features::kMicLevel, units(mic_level - tuning::kOrdinaryLog2Power));
  features.set(Features::kReferenceLevel, units(reference_level - tuning::kOrdinaryLog2Power));
  features.set(Features::kErle,
               2 * units(log_power(mean_mic_total_) - log_power(mean_error_total_)));
  return features;
}

}  // namespace echocancel::suppress
