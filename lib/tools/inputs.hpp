#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "tools/io/reader.hpp"
#include "tools/offset/search.hpp"
#include "tools/options.hpp"

namespace echocancel::tool {

/// The two recordings, and how they lie to each other. It throws FileError.
class Recordings {
 public:
  explicit Recordings(const Options& options);

  /// Each is at its start. A `rate_hz` of 0 is the file's own.
  [[nodiscard]] Reader mic() const { return {*files_.front(), options_.mic, 0}; }
  [[nodiscard]] Reader reference(int rate_hz) const {
    return {*files_.back(), options_.reference, rate_hz};
  }

  /// Reads both to their ends, which also shows whether they are whole.
  void find_offsets();

  /// What has to be done to the reference to put it in step, if anything.
  [[nodiscard]] const std::optional<Offsets>& offsets() const { return offsets_; }
  /// The delay to give the reference from its start.
  [[nodiscard]] double shift_s() const { return shift_s_; }
  [[nodiscard]] bool swapped() const { return swapped_; }
  [[nodiscard]] double reference_duration_s() const { return reference_duration_s_; }
  /// From then on the reference is digital silence.
  [[nodiscard]] double reference_sounded_until_s() const { return reference_sounded_until_s_; }
  [[nodiscard]] bool is_dump() const { return is_dump_; }

 private:
  const Options& options_;
  std::vector<std::shared_ptr<const InputFile>> files_;
  std::optional<Offsets> offsets_;
  double shift_s_ = 0;
  bool swapped_ = false;
  double reference_duration_s_ = 0;
  double reference_sounded_until_s_ = 0;
  bool is_dump_ = false;
};

/// One pass over the recordings, with the reference in step with the microphone.
class Inputs {
 public:
  explicit Inputs(const Recordings& recordings);

  /// Fills `values`, with silence where there is no reference.
  void read_reference(std::span<float> values);
  [[nodiscard]] int reference_channels() const { return reference_.channels(); }
  [[nodiscard]] const std::vector<int>& source_channels() const {
    return reference_.source_channels();
  }
  /// The delay that the reference has been given so far.
  [[nodiscard]] double shift_ms() const { return shift_ms_; }

  Reader mic;

 private:
  Reader reference_;
  /// In reverse, so that the next is last.
  std::vector<Dropout> edits_;
  std::int64_t reference_position_ = 0;
  std::int64_t silent_samples_ = 0;
  double shift_ms_ = 0;
};

}  // namespace echocancel::tool
