// The network's inputs and targets, for train.py.

#include "suppress/features.hpp"

#include "call.hpp"
#include "suppress/denoiser.hpp"

namespace {

using namespace echocancel;

void run(const training::Call& call, bool for_denoiser, float* features, float* powers) {
  const Config config = config_of(call);
  Chain chain(config);
  const int hop = chain.format().hop;
  suppress::FeatureExtractor extractor(chain.format(), 1);
  Config suppressing = config;
  suppressing.echo_suppression_level = Config{}.echo_suppression_level;
  suppress::Suppressor suppressor(suppressing);
  dsp::Stft stft(hop);
  dsp::Frames parts(2, hop);
  dsp::Spectra errors(1, chain.format().bins);
  // As the microphone does in the chain, they wait for a filter that lags.
  dsp::DelayLine<dsp::Frames> parts_delay(delay_hops(config), parts);
  const auto write = [&](const suppress::Features& frame) {
    features = std::ranges::copy(frame.inputs, features).out;
  };
  const auto write_power = [&](const auto& value) {
    const auto power = [=](int k) { return norm(value(k)); };
    powers = std::ranges::copy(suppress::pooled(chain.format().stride, power), powers).out;
  };
  play(call, chain, [&](std::int64_t start, const float* /*removed*/) {
    const dsp::ConstSpectrum mic = chain.heard().spectrum(0);
    const dsp::ConstSpectrum echo = chain.removed()[0];
    const dsp::Spectrum error = errors[0];
    dsp::subtract(mic, echo, error, chain.format().stride);
    const suppress::Context context = chain.context();
    const dsp::FilterEvidence filter = for_denoiser ? dsp::FilterEvidence{} : context.filter[0];
    const auto heard = suppress::HeardByOne::of(mic, echo, error, filter);
    if (for_denoiser) {
      dsp::Spectra removed = chain.removed();
      suppressor.process(suppressing, chain.heard(), context, removed);
      write(extractor.extract_after({&heard, 1}, suppressor.echo_gains(0)));
      const dsp::Scratch gains = unpooled(suppressor.echo_gains(0), chain.format().stride);
      for (int k = 0; k < chain.format().stride; ++k) {
        error.set(k, suppress::Denoiser::most_gain(gains.data()[k]) * error[k]);
      }
    } else {
      write(extractor.extract({&heard, 1}, context.reference, context.belief, filter));
    }

    for (int part = 0; const float* signal : {call.talker, call.noise}) {
      std::copy_n(signal + start, hop, parts.advance(part));
      parts.block_dc_and_analyse(stft, part++);
    }
    const dsp::Frames& heard_parts = parts_delay.pass(parts);
    const dsp::ConstSpectrum talker = heard_parts.spectrum(0);
    const dsp::ConstSpectrum noise = heard_parts.spectrum(1);
    write_power([=](int k) { return mic[k]; });
    write_power([=](int k) { return error[k]; });
    write_power([=](int k) { return talker[k]; });
    write_power([=](int k) { return noise[k]; });
    write_power([=](int k) { return talker[k] + noise[k]; });
    write_power([=](int k) { return error[k] - talker[k] - noise[k]; });
    write_power([=](int k) { return error[k] - talker[k]; });
  });
}

}  // namespace

/// For each hop, writes the features, and the powers of the microphone, the filter's error, the
/// talker, the noise, those two together, the echo that is left, and that with the noise. The
/// Denoiser's error is the most that it may leave. Returns false for a config that the library
/// refuses.
extern "C" bool echocancel_training_features(const void* call, bool for_denoiser, float* features,
                                             float* powers) try {
  run(*static_cast<const training::Call*>(call), for_denoiser, features, powers);
  return true;
} catch (const std::exception&) {
  return false;
}
