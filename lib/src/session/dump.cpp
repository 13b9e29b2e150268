#include "session/dump.hpp"

#include <algorithm>
#include <array>
#include <atomic>
#include <chrono>
#include <condition_variable>
#include <mutex>
#include <optional>
#include <utility>
#include <vector>

#include "platform/system.hpp"
#include "session/dump_file.hpp"
#include "session/paged_queue.hpp"

namespace echocancel::session {
namespace {

/// 16 MB for each side, which is 40 s of stereo at 48 kHz.
constexpr std::int64_t kMostQueuedValues = 4 << 20;
/// More than the largest block, with all sources at eight channels.
constexpr std::int64_t kRoomForBlock = 1 << 18;
constexpr std::int64_t kReadyValues = 1 << 16;
constexpr std::size_t kValuesPerWrite = 1 << 14;
/// The thread looks for audio, so that the capture need not wake it.
constexpr std::chrono::milliseconds kPollInterval{50};
constexpr std::chrono::seconds kLongestStall{1};

using ValueQueue = PagedQueue<float, 4096>;

}  // namespace

class Dump::Writer {
 public:
  Writer(std::string location, Opening opening) : location_(std::move(location)) {
    mic.reserve(kMostQueuedValues + kRoomForBlock, kReadyValues);
    blocks.reserve(kMostQueuedValues + kRoomForBlock, kReadyValues);
    if (opening == Opening::kNow) open();
  }

  /// For the capture's thread. A hole would pass for a fault of the call, so the dump ends at one.
  void queue(ValueQueue& values, std::span<const float> added) {
    if (values.end() - values.released() > kMostQueuedValues) overflowed_ = true;
    if (!overflowed_ && !ended_) values.write(added);
  }
  void publish(ValueQueue& values) const {
    if (!overflowed_ && !ended_) values.publish();
  }
  void end() { ended_ = true; }

  void run() noexcept {
    platform::become_background_thread("echocancel-dump");
    try {
      for (bool last = false; !last;) {
        last = wait_for_more();
        write_blocks();
      }
    } catch (const std::exception& error) {
      ended_ = true;
      fail(error.what());
    }
    file_.reset();
    const std::scoped_lock lock(mutex_);
    done_ = true;
    changed_.notify_all();
  }

  /// Returns false if it has given up.
  bool wait_until_done() {
    std::unique_lock lock(mutex_);
    ended_ = true;
    changed_.notify_all();
    for (std::int64_t written = -1; std::exchange(written, blocks.released()) != written;) {
      if (changed_.wait_for(lock, kLongestStall, [this] { return done_; })) return true;
    }
    abandoned_ = true;
    return false;
  }

  [[nodiscard]] int status_number() const { return status_number_ + (is_too_slow() ? 1 : 0); }

  [[nodiscard]] Status status() const {
    const std::scoped_lock lock(mutex_);
    Status status = status_;
    if (status.failure.empty() && is_too_slow()) {
      status.failure = (status.file.empty() ? location_ : status.file) + ": the disk is too slow";
    }
    return status;
  }

  ValueQueue mic{kMostQueuedValues + kRoomForBlock};
  /// For each block, its rate, the microphone's channels, its samples, its count of sources and
  /// each one's channels, and then each one's values.
  ValueQueue blocks{kMostQueuedValues + kRoomForBlock};

 private:
  [[nodiscard]] bool is_too_slow() const { return overflowed_ || abandoned_; }

  /// Returns whether no more will come.
  bool wait_for_more() {
    std::unique_lock lock(mutex_);
    return changed_.wait_for(lock, kPollInterval, [this] { return ended_ || overflowed_; });
  }

  static std::vector<float> take(ValueQueue& queue, int count) {
    std::vector<float> values(count);
    queue.read(queue.released(), values);
    queue.release_until(queue.released() + count);
    return values;
  }

  void write_blocks() {
    while (blocks.released() < blocks.end() && !abandoned_) {
      const std::vector<float> header = take(blocks, 4);
      const auto samples = static_cast<int>(header[2]);
      const std::vector<float> channels = take(blocks, static_cast<int>(header[3]));
      const DumpLayout layout{static_cast<int>(header[0]),
                              static_cast<int>(header[1]),
                              {channels.begin(), channels.end()}};
      if (!file_ || file_->layout() != layout) change_layout(layout);
      std::size_t first = values_.size();
      values_.resize(first + static_cast<std::size_t>(samples) * layout.channels());
      const auto weave = [&](const std::vector<float>& part, int width) {
        for (std::size_t i = 0; i < part.size(); ++i) {
          values_[first + i / width * layout.channels() + i % width] = part[i];
        }
        first += width;
      };
      weave(take(mic, samples * layout.mic_channels), layout.mic_channels);
      for (const int width : layout.source_channels) {
        const std::vector<float> played = take(blocks, samples * width);
        has_reference_ = has_reference_ || std::ranges::count(played, 0.0F) < std::ssize(played);
        weave(played, width);
      }
      if (values_.size() >= kValuesPerWrite) write_values();
    }
    write_values();
  }

  void write_values() {
    if (!file_ || values_.empty()) return;
    DumpFile* file = &*file_;
    if (!file->has_room(values_)) {
      const DumpLayout layout = file->layout();
      file = &open();
      file->start(layout);
    }
    file->append(values_);
    values_.clear();
  }

  /// A WAV file has one layout, so another goes on in a new file. Audio from before the reference
  /// began is not worth a file of its own.
  void change_layout(const DumpLayout& layout) {
    write_values();
    const bool stays =
        !std::exchange(has_reference_, false) && file_ && file_->can_change_to(layout);
    (stays ? *file_ : open()).start(layout);
  }

  DumpFile& open() {
    DumpFile& file = file_.emplace(location_, abandoned_);
    const std::scoped_lock lock(mutex_);
    status_.file = file.path();
    ++status_number_;
    return file;
  }

  void fail(const char* cause) {
    const std::scoped_lock lock(mutex_);
    if (is_too_slow()) return;
    status_.failure = cause;
    ++status_number_;
  }

  const std::string location_;
  std::atomic<bool> ended_ = false;
  std::atomic<bool> overflowed_ = false;
  std::atomic<bool> abandoned_ = false;
  std::atomic<int> status_number_ = 0;

  // The thread's own.
  std::optional<DumpFile> file_;
  std::vector<float> values_;
  bool has_reference_ = false;

  mutable std::mutex mutex_;  // Guards the fields below. No I/O is done under it.
  std::condition_variable changed_;
  Status status_;
  bool done_ = false;
};

Dump::Dump(const std::string& location, Opening opening)
    : process_id_(platform::process_id()),
      writer_(std::make_shared<Writer>(location, opening)),
      thread_([writer = writer_] { writer->run(); }) {}

void Dump::add_mic(std::span<const float> values) {
  writer_->queue(writer_->mic, values);
  writer_->publish(writer_->mic);
}

void Dump::begin_block(Shape mic, int samples, std::span<const int> source_channels) {
  const auto add = [this](auto number) {
    writer_->queue(writer_->blocks, std::array{static_cast<float>(number)});
  };
  for (const int number : {mic.rate_hz, mic.channels, samples}) add(number);
  add(source_channels.size());
  for (const int channels : source_channels) add(channels);
}

void Dump::add_reference(std::span<const float> values) { writer_->queue(writer_->blocks, values); }

void Dump::end_block() { writer_->publish(writer_->blocks); }

void Dump::end() { writer_->end(); }

int Dump::status_number() const { return writer_->status_number(); }

Dump::Status Dump::status() const { return writer_->status(); }

void Dump::finish() noexcept {
  if (!thread_.joinable()) return;
  // The child of a fork has no such thread.
  const bool is_done = process_id_ == platform::process_id() && writer_->wait_until_done();
  is_done ? thread_.join() : thread_.detach();
}

}  // namespace echocancel::session
