#include "tools/cleaning.hpp"

#include <algorithm>
#include <cmath>

#include "session/session.hpp"
#include "tools/progress.hpp"

namespace echocancel::tool {
namespace {

using Take = std::function<void(const Piece&)>;

/// Solving for so many takes seconds, and for four times as many takes minutes.
constexpr int kDefaultBatchWeights = 1024;
constexpr int kLeastTapsPerBlock = 4;

Config laid_out(Config config, const Inputs& inputs) {
  config.sample_rate_hz = inputs.mic.rate_hz();
  config.mic_channels = inputs.mic.channels();
  config.reference_channels = inputs.source_channels().front();
  // For an ERLE that leaves out the talker.
  config.voice_detection = true;
  return config;
}

/// A session whose sources are a recording's.
class Replay {
 public:
  Replay(const Config& config, const std::vector<int>& source_channels) {
    session_.planner().configure(config);
    for (const int channels : source_channels) {
      const session::Shape shape{config.sample_rate_hz, channels};
      sources_.push_back(session_.planner().open_source(shape));
      sources_.back()->pace = session::Pace::kFile;
      session_.planner().set_shape(sources_.back(), shape);
    }
    session_.take_changes(true);
  }

  session::Session& session() { return session_; }

  /// Takes the next samples of all the sources.
  void play(std::span<const float> values, std::size_t samples) {
    const auto stride_bytes = static_cast<std::ptrdiff_t>(values.size_bytes() / samples);
    for (const float* first = values.data(); const auto& source : sources_) {
      const int channels = source->store.shape().channels;
      session_.playback(*source,
                        session::AudioView::strided(session::SampleType::kF32, first, channels,
                                                    stride_bytes, sizeof(float)),
                        samples);
      first += channels;
    }
  }

 private:
  session::Session session_;
  std::vector<std::shared_ptr<session::Source>> sources_;
};

void stream(const Config& config, Inputs& inputs, Progress progress, const Take& take) {
  Replay replay(config, inputs.source_channels());
  const Canceller& canceller = replay.session().canceller();
  const std::int64_t step = config.sample_rate_hz / 100;
  const std::int64_t latency = canceller.latency_samples();
  // The inputs wait in these for their output.
  Converter mic(config.mic_channels, 1);
  Converter reference(inputs.reference_channels(), 1);
  std::vector<float> heard(step * config.mic_channels);
  std::vector<float> played(step * inputs.reference_channels());
  std::vector<float> out(heard.size());
  std::int64_t recorded = 0;
  for (std::int64_t done = 0; done < recorded || done == 0;) {
    while (!replay.session().supply()) {
      inputs.read_reference(played);
      reference.convert({}, played);
      replay.play(played, step);
    }
    recorded += static_cast<std::int64_t>(inputs.mic.read(out));
    mic.convert({}, out);
    const std::span<const float> cleaned = replay.session().clean_step(out);
    const std::size_t channels = cleaned.size() / step;
    bool jumped = false;
    while (const auto event = replay.session().next_event()) {
      jumped = jumped || event->kind == Event::Kind::kDelayJumped;
    }

    const std::int64_t ready = canceller.mic_position() - latency - done;
    if (ready <= 0) continue;
    const auto samples = static_cast<std::size_t>(std::min(ready, recorded - done));
    const auto next = [&](Converter& queue, std::span<float> room) {
      room = room.first(room.size() / step * samples);
      queue.convert(room, {});
      return room;
    };
    take({next(mic, heard), next(reference, played),
          cleaned.subspan((step - ready) * channels, samples * channels), samples,
          canceller.stats(), canceller.voice_detected(), inputs.shift_ms(), jumped});
    done += ready;
    progress.reach(static_cast<double>(done) / config.sample_rate_hz);
  }
}

/// One pass over both files anew, with the reference late by `delay_samples`.
void replay(const Recordings& recordings, const char* activity, std::int64_t delay_samples,
            const Take& take) {
  Inputs inputs(recordings, delay_samples);
  Progress progress = recordings.progress(activity);
  const std::size_t step = inputs.mic.rate_hz() / 100;
  std::vector<float> heard(step * inputs.mic.channels());
  std::vector<float> played;
  for (double time_s = 0;;) {
    const std::size_t samples = inputs.mic.read(heard);
    if (samples == 0) return;
    heard.resize(samples * inputs.mic.channels());
    played.resize(samples * inputs.reference_channels());
    inputs.read_reference(played);
    take({.mic = heard,
          .reference = played,
          .out = {},
          .samples = samples,
          .shift_ms = inputs.shift_ms()});
    progress.reach(time_s += static_cast<double>(samples) / inputs.mic.rate_hz());
  }
}

std::vector<float> one_channel(const Piece& piece, std::size_t channel) {
  std::vector<float> samples(piece.samples);
  const std::size_t channels = piece.mic.size() / piece.samples;
  for (std::size_t i = 0; i < samples.size(); ++i) samples[i] = piece.mic[i * channels + channel];
  return samples;
}

std::vector<EchoPredictor> fit_echo_paths(const Recordings& recordings, const BatchConfig& batch,
                                          int mics, std::int64_t total_samples,
                                          std::int64_t delay_samples) {
  std::vector<BatchEstimator> estimators;
  std::generate_n(std::back_inserter(estimators), mics,
                  [&] { return BatchEstimator(batch, total_samples); });
  replay(recordings, "Fitting", delay_samples, [&](const Piece& piece) {
    for (int mic = 0; mic < mics; ++mic)
      estimators[mic].add(one_channel(piece, mic), piece.reference);
  });
  std::vector<EchoPredictor> predictors;
  predictors.reserve(mics);
  for (const BatchEstimator& estimator : estimators) {
    predictors.emplace_back(estimator.estimate());
  }
  return predictors;
}

BatchConfig laid_out(BatchConfig batch, const Config& config, const Inputs& inputs) {
  batch.reference_channels = inputs.reference_channels();
  if (batch.taps == 0) {
    const int runs = batch.reference_channels * (batch.bases == BasisSet::kLinear ? 1 : 4);
    batch.taps =
        std::min(config.tail_length_ms * config.sample_rate_hz / 1000, kDefaultBatchWeights / runs);
  }
  return batch;
}

/// The streaming canceller goes first, to find the delay and the length.
void clean_in_batch(const Options& options, const Recordings& recordings, const Config& config,
                    Inputs& inputs, const Take& take) {
  BatchConfig batch = laid_out(*options.batch, config, inputs);
  Stats found{.delay_ms = static_cast<double>(config.delay_ms)};
  const std::int64_t total_samples =
      std::max(std::llround(recordings.survey().mic_duration_s * config.sample_rate_hz), 1LL);
  stream(config, inputs, recordings.progress("Finding the delay"), [&](const Piece& piece) {
    if (piece.stats.delay_locked) found = piece.stats;
    found.reference_present = found.reference_present || piece.stats.reference_present;
  });
  // Some sound comes before the strongest.
  const std::int64_t delay_samples =
      config.auto_delay
          ? std::llround(found.delay_ms * config.sample_rate_hz / 1000) - batch.taps / 8
          : std::int64_t{config.delay_ms} * config.sample_rate_hz / 1000;
  batch.blocks = static_cast<int>(
      std::clamp<std::int64_t>(total_samples / (kLeastTapsPerBlock * batch.taps), 1, batch.blocks));
  std::vector<EchoPredictor> predictors =
      fit_echo_paths(recordings, batch, config.mic_channels, total_samples, delay_samples);

  std::vector<float> out;
  replay(recordings, "Cleaning", delay_samples, [&](const Piece& piece) {
    out.assign(piece.mic.begin(), piece.mic.end());
    for (std::size_t mic = 0; mic < predictors.size(); ++mic) {
      const std::vector<float> echo = predictors[mic].echo_of(piece.reference);
      for (std::size_t i = 0; i < echo.size(); ++i) out[i * predictors.size() + mic] -= echo[i];
    }
    take({piece.mic, piece.reference, out, piece.samples, found, false, piece.shift_ms});
  });
}

}  // namespace

int check_settings(const Options& options, const Inputs& inputs) {
  const Config config = laid_out(options.config, inputs);
  validate(config);
  if (!options.batch) return output_channels(config);
  validate(laid_out(*options.batch, config, inputs));
  return config.mic_channels;
}

void clean(const Options& options, const Recordings& recordings, const Take& take) {
  Inputs inputs(recordings);
  const Config config = laid_out(options.config, inputs);
  if (options.batch) return clean_in_batch(options, recordings, config, inputs, take);
  stream(config, inputs, recordings.progress("Cleaning"), take);
}

}  // namespace echocancel::tool
