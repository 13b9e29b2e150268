#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <thread>

#include "session/timing.hpp"

namespace echocancel::session {

/// Records a call, and takes it to the disk on a thread of its own.
class Dump {
 public:
  struct Status {
    /// The file that is being written. It is empty until one is open.
    std::string file;
    /// Why the dump has stopped. It is empty while it has not.
    std::string failure;
  };

  /// kNow throws a DumpError if the file cannot be made. kWithFirstAudio does no I/O here.
  enum class Opening : std::uint8_t { kNow, kWithFirstAudio };

  Dump(const std::string& location, Opening opening);
  Dump(const Dump&) = delete;
  Dump& operator=(const Dump&) = delete;
  ~Dump() { finish(); }

  // For the capture's thread. None of them waits or allocates.
  void add_mic(std::span<const float> values);
  /// Says what the next so many samples of the microphone go with. Each source's follow.
  void begin_block(Shape mic, int samples, std::span<const int> source_channels);
  void add_reference(std::span<const float> values);
  void end_block();
  /// No more is to come, so the file may be closed.
  void end();

  // For any thread.
  /// Grows whenever the status changes.
  [[nodiscard]] int status_number() const;
  [[nodiscard]] Status status() const;
  /// Waits until all is written, but gives up on a destination that has stalled for a second.
  void finish() noexcept;

 private:
  /// What the thread needs, which may outlive this.
  class Writer;

  int process_id_;
  std::shared_ptr<Writer> writer_;
  std::thread thread_;
};

}  // namespace echocancel::session
