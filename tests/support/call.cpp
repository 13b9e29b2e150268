#include "support/call.hpp"

#include <algorithm>

#include "support/convolve.hpp"
#include "support/random.hpp"
#include "support/resample.hpp"
#include "support/speech.hpp"
#include "support/synthetic.hpp"

namespace echocancel::test {
namespace {

constexpr double kDoubleTalkS = kDoubleTalk.end_s - kDoubleTalk.start_s;

Signal echo_at_new_place(const Scene& scene, Random& random) {
  Signal echo(scene.far.at(0).size());
  for (const Signal& played : scene.far) {
    echo = sum(echo, convolve(played, room_response(scene.room, scene.rate_hz, random.next())));
  }
  return at_level(delayed(echo, 0, scene.drift_ppm), level_dbfs(scene.far[0]) + scene.echo_gain_db);
}

}  // namespace

Call mix_call(const Scene& scene) {
  const int rate_hz = scene.rate_hz;
  const std::size_t length = scene.far.at(0).size();
  const double duration_s = static_cast<double>(length) / rate_hz;
  Signal near = scene.near;
  near.resize(length);

  Call call{.rate_hz = rate_hz, .reference = scene.far, .mic = {}, .echo = {}, .near = {}};
  Random random(scene.seed);
  for (int mic = 0; mic < scene.mic_channels; ++mic) {
    const Signal noise =
        at_level(white_noise(rate_hz, duration_s, random.next()), scene.noise_dbfs);
    Signal echo = echo_at_new_place(scene, random);
    if (scene.path_change_s) {
      const Signal moved = echo_at_new_place(scene, random);
      const Interval after{*scene.path_change_s, duration_s};
      std::ranges::copy(slice(moved, rate_hz, after), slice(echo, rate_hz, after).begin());
    }
    // The talker reaches each microphone later than the last, so swapped channels show.
    call.near.push_back(delayed(near, to_samples(scene.near_start_s + 0.0005 * mic, rate_hz)));
    call.mic.push_back(sum(sum(echo, call.near.back()), noise));
    call.echo.push_back(std::move(echo));
  }
  return call;
}

Scene conversation(int rate_hz) {
  return {.rate_hz = rate_hz,
          .far = {recorded_speech(Talker::kNovel, rate_hz, kConversationS)},
          .near = recorded_speech(Talker::kSentences, rate_hz, kDoubleTalkS),
          .near_start_s = kDoubleTalk.start_s};
}

Scene synthetic_conversation(int rate_hz, int loudspeakers) {
  Scene scene{.rate_hz = rate_hz,
              .near = speech_like(rate_hz, kDoubleTalkS, 100),
              .near_start_s = kDoubleTalk.start_s};
  for (int seed = 1; seed <= loudspeakers; ++seed) {
    scene.far.push_back(speech_like(rate_hz, kConversationS, seed));
  }
  return scene;
}

}  // namespace echocancel::test
