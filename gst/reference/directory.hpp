// Pairs the process's cancellers with its probes. Each element enters what it knows of itself, and
// none holds on to another, so any may be destroyed at any time. One lock guards it all, which is
// taken when those facts change and never for a buffer. The locks of taps, planners and
// CancellerEntry are taken under it.
#pragma once

#include <atomic>
#include <functional>
#include <map>
#include <memory>
#include <mutex>
#include <string>
#include <vector>

#include "reference/tap.hpp"

namespace echocancel::gst {

struct ProbeFacts {
  std::string name{};
  /// Only ever compared, and null in the NULL state.
  const void* pipeline = nullptr;
  /// It is PAUSED or PLAYING, so any canceller of its pipeline has been entered.
  bool started = false;
  bool plays_into_loudspeaker = false;
  bool has_live_source = false;

  bool operator==(const ProbeFacts&) const = default;
};

class ProbeEntry {
 public:
  /// `element` is only ever compared.
  explicit ProbeEntry(const void* element);
  ProbeEntry(const ProbeEntry&) = delete;
  ProbeEntry& operator=(const ProbeEntry&) = delete;
  ~ProbeEntry();

  Tap& tap() { return tap_; }
  void set_facts(const ProbeFacts& facts);
  [[nodiscard]] const void* pipeline() const { return pipeline_; }
  /// Only a canceller in another pipeline has ever to know the probe's clock.
  [[nodiscard]] bool is_heard_elsewhere() const { return is_heard_elsewhere_; }

 private:
  friend class Directory;

  const void* const element_;
  Tap tap_;
  ProbeFacts facts_;
  std::atomic<const void*> pipeline_ = nullptr;
  std::atomic<bool> is_heard_elsewhere_ = false;
};

struct CancellerFacts {
  /// Empty to find its own.
  std::string probe_name{};
  /// As a probe's.
  const void* pipeline = nullptr;
  bool has_reference_pad = false;
  /// Null unless it is PAUSED or PLAYING.
  std::shared_ptr<Listener> listener{};

  // These are known once the microphone has sent something.
  bool mic_is_live = true;
  /// Its source has said that it is not live, and has not merely failed to answer.
  bool mic_is_recording = false;
  bool mic_has_duration = false;
  /// What lies downstream cannot be waited for.
  std::vector<const void*> elements_after{};
};

class CancellerEntry {
 public:
  struct Status {
    std::string probe_name;
    bool has_reference_pad = false;
    /// The names of the probes that it hears.
    std::vector<std::string> probes;
    /// Why it hears no probe where one was meant. It is empty if all is well.
    std::string complaint;
  };

  CancellerEntry();
  CancellerEntry(const CancellerEntry&) = delete;
  CancellerEntry& operator=(const CancellerEntry&) = delete;
  ~CancellerEntry();

  /// That of the `ref` pad.
  Tap& tap() { return tap_; }
  void change_facts(const std::function<void(CancellerFacts&)>& edit);

  [[nodiscard]] Status status() const;
  [[nodiscard]] const void* pipeline() const { return pipeline_; }
  [[nodiscard]] bool hears_probe() const { return hears_probe_; }
  [[nodiscard]] bool has_complaint() const { return has_complaint_; }

 private:
  friend class Directory;
  friend class ProbeEntry;

  Tap tap_;
  CancellerFacts facts_;
  std::map<Tap*, std::shared_ptr<Link>> links_;
  /// The last name under which it has heard a probe in this call.
  std::string heard_name_;
  std::atomic<const void*> pipeline_ = nullptr;
  std::atomic<bool> hears_probe_ = false;
  std::atomic<bool> has_complaint_ = false;

  mutable std::mutex status_mutex_;  // Guards the field below. No other lock is taken under it.
  Status status_;
};

}  // namespace echocancel::gst
