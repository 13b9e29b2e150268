#pragma once

#include <gst/gst.h>

#include <atomic>
#include <cstdint>
#include <memory>
#include <mutex>

#include "echocancel/stats.hpp"
#include "reference/directory.hpp"

namespace echocancel::gst {

/// Tells the application how cancelling goes, by property and on the bus. Thread-safe.
class Reporter {
 public:
  Reporter(GstElement* element, const CancellerEntry& entry) : element_(element), entry_(entry) {}

  [[nodiscard]] guint interval_ms() const { return interval_ms_; }
  void set_interval_ms(guint interval_ms) { interval_ms_ = interval_ms; }

  /// The caller owns the result.
  [[nodiscard]] GstStructure* new_structure() const;

  /// Takes the stats after `audio_ns` more of the microphone, and posts what is due. A bus handler
  /// may call into the element, so the caller must hold no lock.
  void update(const session::Session& session, std::int64_t audio_ns);

  /// Posts what has become of the dump since it was last given, under the same condition.
  void follow_dump(const std::shared_ptr<session::Dump>& dump);

  /// Forgets all but the interval.
  void reset();

 private:
  GstElement* const element_;
  const CancellerEntry& entry_;
  std::atomic<guint> interval_ms_ = 0;

  mutable std::mutex mutex_;  // Guards the fields below. Only the dump's is taken under it.
  Stats stats_;
  std::int64_t hold_back_ns_ = 0;
  std::int64_t unreported_ns_ = 0;
  bool warned_ = false;
  /// For how much of the microphone the directory has had a complaint.
  std::int64_t complaint_ns_ = 0;
  bool complained_ = false;
  std::weak_ptr<session::Dump> dump_;
  int dump_status_number_ = 0;
  session::Dump::Status dump_status_;
};

}  // namespace echocancel::gst
