#pragma once

#include <array>

#include "dsp/exchange/echo_belief.hpp"
#include "dsp/exchange/frame_format.hpp"
#include "dsp/exchange/reference_view.hpp"
#include "suppress/bands.hpp"
#include "suppress/stereo_image.hpp"
#include "suppress/texture.hpp"

namespace echocancel::suppress {

/// One frame of the network's input. Most are logarithms of a power relative to the error's, or to
/// a running level, so that the network need not learn each level apart.
struct Features {
  enum Band : int {
    kError,
    kEchoEstimate,
    kHeldEchoEstimate,
    kMicrophone,
    kReference,
    kHeldReference,
    kLeakFromReference,
    kCoherence,
    kNoiseFloor,
    kPrediction,
    kMisadjustment,
    kLateEcho,
    kPredictionAgreement,
    kEstimateAgreement,
    kSharedHarmonics,
    kSteadiness,
    kBrevity,
    kLateness,
    kPerBand,
  };
  enum Whole : int {
    kLocked,
    kLockScore,
    kDoubt,
    kMicLevel,
    kReferenceLevel,
    kErle,
    kMatch,
    kAbsent,
    kConfidence,
    kHoldsPath,
    kPathGain,
    kMissingShare,
    kEnvelopeMatch,
    kFreshStart,
    kOnset,
    kImageMove,
    kWhole = dsp::kLanes,
  };

  static constexpr int kInputs = kPerBand * kBands + kWhole;

  void set(Whole index, float value) { inputs[kPerBand * kBands + index] = value; }

  /// A row of bands for each Band, and then the Whole ones.
  alignas(64) std::array<float, kInputs> inputs{};
};

/// Makes the features. Changing it calls for new weights.
class FeatureExtractor {
 public:
  FeatureExtractor(const dsp::FrameFormat& format, int mics);

  Features extract(Heard heard, const dsp::ReferenceView& reference, const dsp::EchoBelief& belief,
                   const dsp::FilterEvidence& filter);
  /// For the Denoiser. In place of the reference and the belief, it is told the Suppressor's gains.
  Features extract_after(Heard heard, const BinValues& echo_gains);

 private:
  /// How much of a source's power usually reaches the error: a low quantile of their ratio, which a
  /// talker hardly moves. It remembers for longer than the network could learn to.
  class Leak {
   public:
    /// Takes and returns log2 powers: the source's, the error's, and the leak that is expected.
    BandValues follow(const BandValues& source, const BandValues& error);

   private:
    BandValues ratio_{};
    BandValues source_peak_ = [] {
      BandValues values{};
      values.fill(-30);
      return values;
    }();
  };

  /// Texture::Frame in the network's bands, with the steadiness times the error's power.
  struct TextureBands {
    BandValues steady, moment_re, moment_im;
  };
  /// Of the error with the echo.
  struct Likeness {
    BandValues prediction_agreement, estimate_agreement, shared_harmonics;
  };
  /// One frame in those bands. The first eight are powers.
  struct Bands {
    BandValues error{}, mic{}, echo{}, reference{}, unaligned{}, predicted{}, misadjustment{},
        tail{};
    BandValues coherence{};
    Likeness likeness{};
    TextureBands texture{};
  };

  template <class Value>
  BinValues per_bin(const Value& value) const;
  template <class Value>
  BinValues per_bin(Heard heard, const Value& value) const;
  [[nodiscard]] BandValues filter_power(const float* low_band, float path_gain) const;
  BandValues coherence(Heard heard, const BinValues& error_power, const BinValues& echo_power);
  TextureBands texture(Heard heard, const BinValues& error_bins);
  [[nodiscard]] Likeness likeness(Heard heard, const BinValues& error_bins,
                                  const BinValues& predicted_bins) const;
  /// All but the reference's.
  Bands measure(Heard heard, const dsp::FilterEvidence& filter);
  void measure_reference(const dsp::ReferenceView& reference, Bands& bands) const;
  BandValues noise_floor(const BandValues& error);
  void hold(const Bands& bands);
  /// The filter has given its misadjustment for the first `misadjusted_bands`.
  void describe_bands(const Bands& bands, int misadjusted_bands, Features& features);
  void describe_echo(const dsp::EchoBelief& belief, const dsp::FilterEvidence& filter,
                     Features& features);
  Features describe(const Bands& bands, const dsp::EchoBelief& belief,
                    const dsp::FilterEvidence& filter);

  int stride_;
  int fine_bins_;
  /// Makes powers the same at every rate.
  float power_scale_;

  Texture texture_;
  StereoImage image_;
  BandValues held_echo_{};
  /// What rings on after the filter's span.
  BandValues late_echo_{};
  BandValues held_reference_{};
  BandValues last_reference_{};
  Leak reference_leak_;
  BinValues cross_re_{};
  BinValues cross_im_{};
  BinValues mean_error_{};
  BinValues mean_echo_{};
  BandValues smooth_error_{};
  BandValues floor_{};
  int frames_ = 0;
  /// Falls from 1 after the searches have started afresh.
  float fresh_start_ = 0;
  /// Likewise after the microphone has become far louder.
  float onset_ = 0;
  float mic_level_ = 0;
  float reference_level_ = 0;
  float mean_mic_total_ = 0;
  float mean_error_total_ = 0;
};

}  // namespace echocancel::suppress
