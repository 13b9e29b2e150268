#pragma once

#include <spa/interfaces/audio/aec.h>
#include <spa/support/log.h>

#include <memory>
#include <string>

#include "mic_delay.hpp"
#include "session/callbacks.hpp"

namespace echocancel::pipewire {

/// What PipeWire's echo-cancel module calls. It starts the engine once, on its main thread, and
/// then runs it on its real-time thread.
class Engine {
 public:
  explicit Engine(spa_log* log);
  Engine(const Engine&) = delete;
  Engine& operator=(const Engine&) = delete;
  ~Engine();

  spa_audio_aec* interface() { return &interface_; }

  /// These return 0, or a negative errno. An older module has no format of its own for `out`, and
  /// gets a beamformer's one channel in each of the microphone's.
  int start(const spa_dict* arguments, const spa_audio_info_raw& mic,
            const spa_audio_info_raw& reference, spa_audio_info_raw* out = nullptr) noexcept;
  int run(const float* const* mic, const float* const* reference, float* const* out,
          std::uint32_t samples) noexcept;

 private:
  void start_dump(const session::Callbacks::Options& options);

  spa_audio_aec interface_{};
  std::string latency_;
  spa_log* log_;
  int out_channels_ = 0;
  std::unique_ptr<session::Callbacks> call_;
  std::unique_ptr<MicDelay> mic_delay_;
};

}  // namespace echocancel::pipewire
