#include "echocancel/config.hpp"

#include "dsp/exchange/refusal.hpp"
#include "echocancel/fields.hpp"
#include "linear/algorithms.hpp"

namespace echocancel {
namespace {

void validate_range(const Setting& setting, double value) {
  if (setting.type == FieldType::kReal) {
    require_range(setting.member, value, setting.least, setting.most);
  } else if (setting.type == FieldType::kInteger) {
    require_range<int>(setting.member, value, setting.least, setting.most);
  } else if (setting.type == FieldType::kChoice) {
    require_range<int>(setting.member, value, 0, setting.choices.size() - 1);
  }
}

void validate_separation(const Config& config) {
  const int mics = config.mic_channels;
  const bool aux_iva = config.separation == Separation::kAuxIva;
  if (config.algorithm == Algorithm::kEcobliss) {
    if (config.separation != Separation::kNone) {
      refuse("separation is ", aux_iva ? "aux-iva" : "beamformer",
             ", but algorithm ecobliss separates talkers itself");
    }
    if (mics > kMaxSeparatedChannels) {
      refuse("algorithm ecobliss takes 1 to ", kMaxSeparatedChannels,
             " microphone channels, but has ", mics);
    }
  } else if (aux_iva && (mics < 2 || mics > kMaxSeparatedChannels)) {
    refuse("separation aux-iva takes 2 to ", kMaxSeparatedChannels,
           " microphone channels, but has ", mics);
  }
}

}  // namespace

void validate(const Config& config) {
  for (const Setting& setting : settings()) validate_range(setting, setting.get(config));
  linear::validate_form(config);
  validate_separation(config);
}

}  // namespace echocancel
