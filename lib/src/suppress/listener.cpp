#include "suppress/listener.hpp"

#include <array>

#include "tuning/suppressor.hpp"

namespace echocancel::suppress {
namespace {

void lower_to(const Network::Output& most, Network::Output& output) {
  dsp::for_each(kBins, [&](int k) {
    output.without_echo[k] = dsp::min(output.without_echo[k], most.without_echo[k]);
    output.talker_only[k] = dsp::min(output.talker_only[k], most.talker_only[k]);
  });
  output.voice_probability = dsp::min(output.voice_probability, most.voice_probability);
}

}  // namespace

Listener::Listener(const dsp::FrameFormat& format, int first_mic, int mics)
    : first_mic_(first_mic), end_mic_(first_mic + mics), features_(format, mics) {}

Network::Output Listener::listen(const dsp::Frames& mic, const Context& context,
                                 const dsp::Spectra& echo, dsp::Spectra& errors) {
  std::array<HeardByOne, kMaxChannels> heard;
  for (int i = first_mic_; i < end_mic_; ++i) {
    dsp::subtract(mic.spectrum(i), echo[i], errors[i], errors.stride());
    heard[i - first_mic_] = HeardByOne::of(mic.spectrum(i), echo[i], errors[i], context.filter[i]);
  }
  Network::Output output = network_.run(
      features_.extract(std::span(heard).first(end_mic_ - first_mic_), context.reference,
                        context.belief, context.filter[first_mic_]));
  if (context.advice != nullptr) lower_to(*context.advice, output);
  return output;
}

void Listener::follow_voice(float probability) {
  voice_probability_ = probability;
  recent_voice_ *= tuning::kRecentVoiceKept;
  dsp::follow(recent_voice_, dsp::max(probability, recent_voice_), tuning::kRecentVoiceRiseRate);
}

bool Listener::hears_echo(const dsp::EchoBelief& belief) const {
  if (belief.presence == EchoPresence::kPresent) return !belief.doubted;
  const bool may_be_talker = recent_voice_ > tuning::kVoiceThatOutweighsDoubt &&
                             voice_probability_ > tuning::kLeastVoiceInDoubt;
  return belief.suspected && !(belief.doubted && may_be_talker);
}

}  // namespace echocancel::suppress
