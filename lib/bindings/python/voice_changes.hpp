#pragma once

#include <Python.h>

#include <cstdint>
#include <vector>

#include "echocancel/canceller.hpp"
#include "errors.hpp"
#include "session/session.hpp"

namespace echocancel::python {

/// Where the talker starts and stops in one capture, at the times that the element posts.
class VoiceChanges {
 public:
  /// Makes room for a change at every step of so many samples, so that follow() cannot fail.
  explicit VoiceChanges(std::size_t samples) { changes_.reserve(samples / kLeastStepSamples + 2); }

  /// For the end of each step. `has_voice` is the state that was last noted.
  void follow(const Canceller& canceller, bool& has_voice) noexcept {
    const std::int64_t last_cleaned = canceller.mic_position() - canceller.latency_samples() - 1;
    if (last_cleaned < 0 || canceller.voice_detected() == has_voice) return;
    has_voice = !has_voice;
    changes_.push_back(
        {static_cast<double>(last_cleaned) / canceller.config().sample_rate_hz, has_voice});
  }

  [[nodiscard]] Object as_list() const {
    Object list = owned(PyList_New(0));
    for (const Change& change : changes_) {
      PyObject* flag = change.has_voice ? Py_True : Py_False;
      check(PyList_Append(list.get(), owned(Py_BuildValue("dO", change.time_s, flag)).get()));
    }
    return list;
  }

 private:
  static constexpr int kLeastStepSamples = kMinSampleRateHz / session::kStepsPerSecond;

  struct Change {
    double time_s;
    bool has_voice;
  };

  std::vector<Change> changes_;
};

}  // namespace echocancel::python
