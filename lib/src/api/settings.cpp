// The table of settings. Validation, the element's properties and the command's options come from
// it.
#include <algorithm>
#include <array>

#include "api/field_rows.hpp"
#include "linear/algorithms.hpp"

namespace echocancel {
namespace {

constexpr auto kAlgorithmChoices = [] {
  std::array<Choice, linear::kAlgorithms.size()> choices;
  std::ranges::transform(linear::kAlgorithms, choices.begin(), [](const linear::AlgorithmRow& row) {
    return choice(row.algorithm, row.name, row.description);
  });
  return choices;
}();

constexpr std::array kDomains{
    choice(Domain::kSubband, "subband", "In frequency bins, for any tail length"),
    choice(Domain::kTime, "time", "Sample by sample as in the papers, for short filters"),
};

constexpr std::array kSeparations{
    choice(Separation::kNone, "none", "Each microphone keeps its own channel"),
    choice(Separation::kAuxIva, "aux-iva",
           "A channel for each talker, from 2 to 4 microphones; adds 40 ms of latency"),
    choice(Separation::kBeamformer, "beamformer",
           "One channel that follows the talker, from 2 to 8 microphones"),
};

constexpr Choice numbered(int number, Choice choice) {
  choice.number = number;
  return choice;
}

// GStreamer 1.22's webrtcdsp numbers its three levels from 0, so `off` comes after them.
constexpr std::array kEchoSuppressionLevels{
    numbered(0, choice(EchoSuppressionLevel::kLow, "low",
                       "Spares the talker most, and may leave faint echo")),
    numbered(1, choice(EchoSuppressionLevel::kModerate, "moderate", "The balance for most calls")),
    numbered(2, choice(EchoSuppressionLevel::kHigh, "high",
                       "Leaves the least echo, at some cost to the talker in double talk")),
    numbered(3, choice(EchoSuppressionLevel::kOff, "off",
                       "Leaves some echo, but never distorts the talker; for speech recognisers")),
};

constexpr std::array kNoiseSuppressionLevels{
    choice(NoiseSuppressionLevel::kLow, "low", "By up to 10 dB"),
    choice(NoiseSuppressionLevel::kModerate, "moderate", "By up to 18 dB"),
    choice(NoiseSuppressionLevel::kHigh, "high", "By up to 25 dB"),
    choice(NoiseSuppressionLevel::kVeryHigh, "very-high", "By up to 35 dB"),
};

// Numbered as in webrtcdsp.
constexpr std::array kGainControlModes{
    numbered(1, choice(GainControlMode::kAdaptiveDigital, "adaptive-digital",
                       "Follow the talker's level, and compress")),
    numbered(2, choice(GainControlMode::kFixedDigital, "fixed-digital", "Only compress")),
};

constexpr std::array kBasisSets{
    choice(BasisSet::kLinear, "linear", "The reference alone"),
    choice(BasisSet::kMonomial, "monomial", "Its first three powers"),
    choice(BasisSet::kGeneralised, "generalised", "Those and a saturation"),
};

/// A change restarts the filter unless the row says otherwise, so none is ever ignored.
struct Row : Setting {
  constexpr Row(const Field<Config>& field, const char* member_name) : Setting{field} {
    member = member_name;
  }

  [[nodiscard]] constexpr Row offered_as(const char* property, const char* label,
                                         const char* meaning) const {
    Row row = *this;
    row.name = property;
    row.title = label;
    row.description = meaning;
    return row;
  }
  [[nodiscard]] constexpr Row between(double low, double high) const {
    Row row = *this;
    row.least = low;
    row.most = high;
    return row;
  }
  [[nodiscard]] constexpr Row one_of(const char* type_name, std::span<const Choice> values) const {
    return with_choices(*this, type_name, values);
  }
  [[nodiscard]] constexpr Row keeping_filter() const {
    Row row = *this;
    row.keeps_filter = true;
    return row;
  }
};

#define ECHOCANCEL_ROW(member) Row(field<&Config::member>(nullptr, nullptr), #member)

constexpr auto kSettings = std::to_array<Setting>({
    ECHOCANCEL_ROW(sample_rate_hz).between(kMinSampleRateHz, kMaxSampleRateHz),
    ECHOCANCEL_ROW(mic_channels).between(1, kMaxChannels),
    ECHOCANCEL_ROW(reference_channels).between(1, kMaxChannels),
    ECHOCANCEL_ROW(algorithm)
        .one_of("Algorithm", kAlgorithmChoices)
        .offered_as("algorithm", "Algorithm",
                    "The adaptive filter that learns the echo and subtracts it. Leave it at "
                    "hybrid, unless you are studying the others. A change starts learning afresh"),
    ECHOCANCEL_ROW(forgetting_factor)
        .between(kMinForgettingFactor, kMaxForgettingFactor)
        .keeping_filter()
        .offered_as("forgetting-factor", "Forgetting factor",
                    "The share of what the filter has learnt that it keeps every 10 ms. Lower it "
                    "towards 0.95 if the room keeps changing, or raise it towards 0.999 to keep "
                    "more of the talker in a still one"),
    ECHOCANCEL_ROW(tail_length_ms)
        .between(kMinTailLengthMs, kMaxTailLengthMs)
        .offered_as("tail-length", "Tail length",
                    "Milliseconds of the room's reverberation that the filter models. Raise it if "
                    "echo is left in a hall, at some cost in CPU time and speed of learning. A "
                    "change starts learning afresh"),
    ECHOCANCEL_ROW(domain)
        .one_of("Domain", kDomains)
        .offered_as("domain", "Domain",
                    "Whether the filter works on frequencies or on samples. Use time only to study "
                    "a paper's own form. hybrid, ecobliss and nmf have none, and the others need a "
                    "short tail-length: at most 1024 samples over all reference channels, or 256 "
                    "for power-filter"),
    ECHOCANCEL_ROW(separation)
        .one_of("Separation", kSeparations)
        .offered_as("separation", "Separation",
                    "What becomes of several microphones once their echo is removed. Set "
                    "beamformer to get one clean channel from an array"),
    ECHOCANCEL_ROW(echo_cancel)
        .keeping_filter()
        .offered_as("echo-cancel", "Echo cancel",
                    "Remove the echo. Turn it off to hear the difference: the latency stays the "
                    "same, and the filter goes on learning"),
    ECHOCANCEL_ROW(echo_suppression_level)
        .one_of("SuppressionLevel", kEchoSuppressionLevels)
        .keeping_filter()
        .offered_as("echo-suppression-level", "Echo suppression level",
                    "How hard to suppress the echo that the filter leaves. Raise it if faint echo "
                    "remains, and lower it if the talker sounds thin while both ends speak"),
    ECHOCANCEL_ROW(noise_suppression)
        .keeping_filter()
        .offered_as("noise-suppression", "Noise suppression",
                    "Lower background noise too, such as fans and typing. Turn it on for calls in "
                    "noisy rooms"),
    ECHOCANCEL_ROW(noise_suppression_level)
        .one_of("NoiseSuppressionLevel", kNoiseSuppressionLevels)
        .keeping_filter()
        .offered_as("noise-suppression-level", "Noise suppression level",
                    "How far noise-suppression lowers the noise, when it is on. Raise it for "
                    "quieter pauses"),
    ECHOCANCEL_ROW(high_pass_filter)
        .keeping_filter()
        .offered_as(
            "high-pass-filter", "High-pass filter",
            "Remove a DC offset and all under 80 Hz. Turn it on if the microphone picks up rumble"),
    ECHOCANCEL_ROW(voice_detection)
        .keeping_filter()
        .offered_as("voice-detection", "Voice detection",
                    "Post a voice-activity message and add audio level meta when the local talker "
                    "starts or stops. Turn it on to let a user interrupt a voice agent"),
    ECHOCANCEL_ROW(auto_delay)
        .keeping_filter()
        .offered_as(
            "auto-delay", "Automatic delay",
            "Find the delay from playing a sound to hearing its echo, up to 3 s, and follow its "
            "jumps and drift. Turn it off only if you set delay and know that it never changes"),
    ECHOCANCEL_ROW(delay_ms)
        .between(kMinDelayMs, kMaxDelayMs)
        .keeping_filter()
        .offered_as("delay", "Delay",
                    "Milliseconds from playing a sound to hearing its echo. With auto-delay it is "
                    "only a hint, and needs no setting. Without, it is the fixed delay"),
    ECHOCANCEL_ROW(gain_control)
        .keeping_filter()
        .offered_as("gain-control", "Gain control",
                    "Bring the local talker to a steady level, without lifting echo or pauses. "
                    "Turn it on if talkers are too quiet or too loud"),
    ECHOCANCEL_ROW(gain_control_mode)
        .one_of("GainControlMode", kGainControlModes)
        .keeping_filter()
        .offered_as("gain-control-mode", "Gain control mode",
                    "How gain-control works, when it is on. Choose fixed-digital if the "
                    "microphone's level is already right"),
    ECHOCANCEL_ROW(target_level_dbfs)
        .between(0, 31)
        .keeping_filter()
        .offered_as("target-level-dbfs", "Target level",
                    "Decibels under full scale at which gain-control puts the talker's peaks. "
                    "Raise it for a quieter output"),
    ECHOCANCEL_ROW(compression_gain_db)
        .between(0, 90)
        .keeping_filter()
        .offered_as("compression-gain-db", "Compression gain",
                    "The most decibels by which gain-control lifts a quiet syllable. Raise it for "
                    "more even speech, or lower it for more natural speech"),
    ECHOCANCEL_ROW(limiter).keeping_filter().offered_as(
        "limiter", "Limiter",
        "Hold the peaks under target-level-dbfs, when gain-control is on. Turn it off to let them "
        "reach full scale"),

    // The papers' parameters.
    ECHOCANCEL_ROW(aux_ica_gamma).between(0, 2),
    ECHOCANCEL_ROW(step_size).between(1e-4, 1.9),
    ECHOCANCEL_ROW(semi_blind_epsilon).between(1e-9, 1),
    ECHOCANCEL_ROW(semi_blind_as_printed),
    ECHOCANCEL_ROW(semi_blind_samples_per_solve).between(1, 16000),
    ECHOCANCEL_ROW(power_filter_bases).one_of("BasisSet", kBasisSets),
    ECHOCANCEL_ROW(power_filter_orthogonalised),
    ECHOCANCEL_ROW(ecobliss_filter_ms).between(2, 40),
    ECHOCANCEL_ROW(nmf_near_bases).between(1, kMaxNmfNearBases),
    ECHOCANCEL_ROW(nmf_far_bases).between(0, 64),
    ECHOCANCEL_ROW(nmf_restricted_iterations).between(1, 200),
    ECHOCANCEL_ROW(nmf_unrestricted_iterations).between(0, 20),
    ECHOCANCEL_ROW(nmf_regularisation).between(0, 1),
    ECHOCANCEL_ROW(aux_iva_iterations).between(1, 10).keeping_filter(),
});

#undef ECHOCANCEL_ROW

static_assert(kSettings.size() == member_count<Config>(), "each member of Config needs a row");

}  // namespace

std::span<const Setting> settings() noexcept { return kSettings; }

}  // namespace echocancel
