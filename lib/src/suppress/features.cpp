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

// These four run inside vectorised().

template <class Value>
BandValues per_band(const Value& value) {
  BandValues values;
  dsp::for_padded(kBands, [&](int band) { values[band] = value(band); });
  return values;
}

BandValues logarithm(const BandValues& power) {
  return per_band([&](int band) { return log_power(power[band]); });
}

ECHOCANCEL_INLINE inline float mean(const BandValues& power) {
  return dsp::sum_padded(kBands, [&](int band) { return power[band]; }) / kBands;
}

/// Across the bands. Another path from the same loudspeaker keeps it high, and a talker does not.
float correlation(const BandValues& first, const BandValues& second) {
  const auto covariance = [](const BandValues& a, const BandValues& b) {
    return dsp::sum_padded(kBands, [&](int band) { return a[band] * b[band]; }) / kBands -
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
  dsp::for_padded(kBands, [&](int band) {
    dsp::follow(smooth_error_[band], error[band], tuning::kFloorSmoothingRate);
    floor_[band] = dsp::min(floor_[band] + rise, smooth_error_[band]);
  });
  return floor_;
}

BandValues FeatureExtractor::filter_power(const float* low_band, float path_gain) const {
  if (low_band == nullptr) return {};
  const float scale = power_scale_ * dsp::square(path_gain);
  return gather_bands(pooled(fine_bins_, [=](int k) { return scale * low_band[k]; }));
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

FeatureExtractor::TextureBands FeatureExtractor::texture(Heard heard, const BinValues& error_bins) {
  Texture::Frame frame = texture_.describe(heard);
  dsp::for_each(kBins, [&](int k) { frame.steadiness[k] *= error_bins[k]; });
  return {gather_bands(frame.steadiness), gather_bands(frame.moment_re),
          gather_bands(frame.moment_im)};
}

FeatureExtractor::Likeness FeatureExtractor::likeness(Heard heard, const BinValues& error_bins,
                                                      const BinValues& predicted_bins) const {
  const Agreement agreed = agreement(heard, fine_bins_);
  return {gather_bands(agreed.of_prediction), gather_bands(agreed.of_estimate),
          gather_bands(shared_harmonics(error_bins, predicted_bins))};
}

void FeatureExtractor::measure_reference(const dsp::ReferenceView& reference, Bands& bands) const {
  const auto played = [&](int channel) {
    return per_bin([x = reference.aligned->spectrum(channel)](int k) { return norm(x[k]); });
  };
  BinValues reference_bins = played(0);
  for (int channel = 1; channel < reference.aligned->channels(); ++channel) {
    const BinValues power = played(channel);
    dsp::for_each(kBins, [&](int k) { reference_bins[k] += power[k]; });
  }
  bands.reference = gather_bands(reference_bins);
  bands.unaligned = gather_bands(per_bin([held = reference.held_power](int k) { return held[k]; }));
}

FeatureExtractor::Bands FeatureExtractor::measure(Heard heard, const dsp::FilterEvidence& filter) {
  const BinValues error_bins =
      per_bin(heard, [](const HeardByOne& one, int k) { return norm(one.error[k]); });
  const BinValues echo_bins =
      per_bin(heard, [](const HeardByOne& one, int k) { return norm(one.echo[k]); });
  const BinValues predicted_bins =
      per_bin(heard, [](const HeardByOne& one, int k) { return norm(one.prediction[k]); });
  const BinValues mic_bins =
      per_bin(heard, [](const HeardByOne& one, int k) { return norm(one.mic[k]); });
  return {.error = gather_bands(error_bins),
          .mic = gather_bands(mic_bins),
          .echo = gather_bands(echo_bins),
          .predicted = gather_bands(predicted_bins),
          .misadjustment = filter_power(filter.misadjustment, filter.path_gain),
          .tail = filter_power(filter.tail_power, filter.path_gain),
          .coherence = coherence(heard, error_bins, echo_bins),
          .likeness = filter.is_mask ? Likeness{} : likeness(heard, error_bins, predicted_bins),
          .texture = texture(heard, error_bins)};
}

void FeatureExtractor::hold(const Bands& bands) {
  dsp::for_padded(kBands, [&](int band) {
    held_echo_[band] = dsp::max(tuning::kHeldPowerKept * held_echo_[band], bands.echo[band]);
    held_reference_[band] =
        dsp::max(tuning::kHeldPowerKept * held_reference_[band], last_reference_[band]);
    last_reference_[band] = bands.reference[band];
    late_echo_[band] = tuning::kLateEchoKept * (late_echo_[band] + bands.tail[band]);
  });
  mic_level_ = dsp::max(tuning::kLevelKept * mic_level_, mean(bands.mic));
  reference_level_ = dsp::max(tuning::kLevelKept * reference_level_, mean(bands.unaligned));
  dsp::follow(mean_mic_total_, mean(bands.mic), tuning::kErleRate);
  dsp::follow(mean_error_total_, mean(bands.error), tuning::kErleRate);
}

void FeatureExtractor::describe_bands(const Bands& bands, int misadjusted_bands,
                                      Features& features) {
  const auto set = [&](Features::Band row, const auto& value) {
    dsp::for_padded(kBands, [&](int band) { features.inputs[row * kBands + band] = value(band); });
  };
  const auto as_it_is = [](const BandValues& values) {
    return [&](int band) { return values[band]; };
  };
  const BandValues error = logarithm(bands.error);
  const auto over_error = [&](const BandValues& level) {
    return [&](int band) { return units(level[band] - error[band]); };
  };
  const auto over_level = [](const BandValues& power, float level) {
    return [&power, level](int band) { return units(log_power(power[band]) - level) + 1; };
  };
  const auto as_share = [&](const BandValues& power, float scale, float usual) {
    return [&, scale, usual](int band) {
      const float share = scale * power[band] / (bands.error[band] + tuning::kLeastFeaturePower);
      return dsp::clamp(2 * (share - usual), -2, 3);
    };
  };
  const float mic_level = log_power(mic_level_);
  const float reference_level = log_power(reference_level_);
  const BandValues mic = logarithm(bands.mic);
  const BandValues predicted = logarithm(bands.predicted);
  const BandValues misadjustment = per_band([&](int band) {
    const float given = bands.misadjustment[band];
    const float usual = tuning::kUsualMisadjustment * held_echo_[band];
    return band < misadjusted_bands ? given : usual;
  });
  set(Features::kError, over_level(bands.error, mic_level));
  set(Features::kEchoEstimate, over_error(logarithm(bands.echo)));
  set(Features::kHeldEchoEstimate, over_error(logarithm(held_echo_)));
  set(Features::kMicrophone, over_error(mic));
  set(Features::kReference, over_level(bands.reference, reference_level));
  set(Features::kHeldReference, over_level(bands.unaligned, reference_level));
  set(Features::kLeakFromReference,
      over_error(reference_leak_.follow(logarithm(held_reference_), error)));
  set(Features::kCoherence, [&](int band) { return 4 * bands.coherence[band] - 1; });
  set(Features::kNoiseFloor, over_error(noise_floor(error)));
  set(Features::kPrediction, over_error(predicted));
  set(Features::kMisadjustment, over_error(logarithm(misadjustment)));
  set(Features::kLateEcho, over_error(logarithm(late_echo_)));
  set(Features::kPredictionAgreement, as_it_is(bands.likeness.prediction_agreement));
  set(Features::kEstimateAgreement, as_it_is(bands.likeness.estimate_agreement));
  set(Features::kSharedHarmonics, as_it_is(bands.likeness.shared_harmonics));
  set(Features::kSteadiness, as_share(bands.texture.steady, 1, 0));
  set(Features::kBrevity, as_share(bands.texture.moment_re, power_scale_, kMomentOfNoise));
  set(Features::kLateness, as_share(bands.texture.moment_im, power_scale_, 0));

  features.set(Features::kEnvelopeMatch, correlation(predicted, mic));
  features.set(Features::kMicLevel, units(mic_level - tuning::kOrdinaryLog2Power));
  features.set(Features::kReferenceLevel, units(reference_level - tuning::kOrdinaryLog2Power));
  features.set(Features::kErle,
               2 * units(log_power(mean_mic_total_) - log_power(mean_error_total_)));
}

Features FeatureExtractor::describe(const Bands& bands, const dsp::EchoBelief& belief,
                                    const dsp::FilterEvidence& filter) {
  Features features;
  describe_echo(belief, filter, features);
  // A loop over the bands is so short that choosing its instruction set would cost as much.
  dsp::vectorised([&]() ECHOCANCEL_INLINE {
    hold(bands);
    describe_bands(bands, filter.misadjustment != nullptr ? kFineBands : 0, features);
  });
  return features;
}

Features FeatureExtractor::extract(Heard heard, const dsp::ReferenceView& reference,
                                   const dsp::EchoBelief& belief,
                                   const dsp::FilterEvidence& filter) {
  Bands bands = measure(heard, filter);
  measure_reference(reference, bands);
  Features features = describe(bands, belief, filter);
  features.set(Features::kImageMove, 4 * image_.follow(*reference.aligned));
  return features;
}

Features FeatureExtractor::extract_after(Heard heard, const BinValues& echo_gains) {
  Features features = describe(measure(heard, {}), {}, {});
  const BandValues gains = gather_bands(echo_gains);
  // In dB and in proportion. A gain of 1 gives what a silent reference does.
  dsp::for_each(kBands, [&](int band) {
    features.inputs[Features::kReference * kBands + band] =
        1 + units(log_power(dsp::square(gains[band])));
    features.inputs[Features::kHeldReference * kBands + band] = 2 * gains[band] - 1;
  });
  return features;
}

}  // namespace echocancel::suppress
