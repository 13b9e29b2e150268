#include "lib/chain/players.hpp"

#include <algorithm>

namespace echocancel::test {
namespace {

void push_what_is_wanted(Canceller& canceller, const Player& player, const Signal& interleaved,
                         std::size_t block_samples, const Feed& feed) {
  const std::int64_t channels = std::ssize(player.reference);
  const std::int64_t from = canceller.reference_position(player.source);
  const std::int64_t to =
      std::min(feed.reference_just_in_time
                   ? canceller.mic_position() + static_cast<std::int64_t>(block_samples)
                   : canceller.reference_wanted(block_samples, player.source),
               std::ssize(interleaved) / channels);
  if (to <= from) return;
  canceller.push_reference(SignalView(interleaved).subspan(from * channels, (to - from) * channels),
                           player.source);
}

}  // namespace

Channels cancel_players(const Config& config, const Signal& mic, const std::vector<Player>& players,
                        const Feed& feed) {
  Canceller canceller(config);
  Channels interleaved;
  for (const Player& player : players) interleaved.push_back(interleave(player.reference));
  std::vector<bool> added(players.size());
  Signal out = mic;
  out.resize(mic.size() + canceller.latency_samples());
  for (std::size_t done = 0, turn = 0; done < out.size(); ++turn) {
    const std::size_t block = std::min<std::size_t>(
        feed.block_samples.empty() ? config.sample_rate_hz / 100
                                   : feed.block_samples[turn % feed.block_samples.size()],
        out.size() - done);
    const double time_s = static_cast<double>(done) / config.sample_rate_hz;
    if (feed.before_block) feed.before_block(canceller, time_s);
    for (std::size_t i = 0; i < players.size(); ++i) {
      if (time_s < players[i].added_s) continue;
      if (!added[i]) {
        Config own = config;
        own.reference_channels = static_cast<int>(players[i].reference.size());
        PreparedConfig prepared(own);
        added[i] = canceller.apply(prepared, players[i].source);
      }
      push_what_is_wanted(canceller, players[i], interleaved[i], block, feed);
    }
    const std::span<float> samples = std::span(out).subspan(done, block);
    canceller.process(samples, samples);
    done += block;
  }
  out.erase(out.begin(), out.begin() + canceller.latency_samples());
  return {out};
}

Signal voice_during(Talker talker, Interval talks, double duration_s) {
  Signal voice(to_samples(duration_s, kRateHz));
  const std::span<float> part = slice(voice, kRateHz, talks);
  const Signal speech =
      without_rumble({.far = {recorded_speech(talker, kRateHz, talks.end_s - talks.start_s + 1)}})
          .far[0];
  std::copy_n(speech.begin(), part.size(), part.begin());
  return voice;
}

Scene played(Signal far, double delay_ms, std::uint64_t place) {
  return {.far = {std::move(far)}, .room = {.delay_ms = delay_ms}, .seed = place};
}

Call with_echoes(const std::vector<Scene>& scenes) {
  Scene first = scenes[0];
  const double duration_s = static_cast<double>(first.far[0].size()) / kRateHz;
  first.near = recorded_speech(Talker::kCards, kRateHz, kDoubleTalk.end_s - kDoubleTalk.start_s);
  first.near_start_s = duration_s - (kDoubleTalk.end_s - kDoubleTalk.start_s);
  Call call = mix_call(first);
  for (const Scene& scene : std::span(scenes).subspan(1)) {
    const Signal echo = mix_call(scene).echo[0];
    call.mic[0] = sum(call.mic[0], echo);
    call.echo[0] = sum(call.echo[0], echo);
  }
  return call;
}

}  // namespace echocancel::test
