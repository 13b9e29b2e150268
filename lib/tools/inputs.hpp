#pragma once

#include <optional>
#include <vector>

#include "tools/io/reader.hpp"
#include "tools/offset/search.hpp"
#include "tools/options.hpp"

namespace echocancel::tool {

/// What one reading of both recordings shows.
struct Survey {
  /// At which the reference fits its echo. The offsets and the reference's times are at that speed.
  double speed = 1;
  Offsets offsets;
  double mic_duration_s = 0;
  double reference_duration_s = 0;
  /// From then on the reference is digital silence.
  double reference_sounded_until_s = 0;
  std::optional<double> mic_damaged_at_s;
  std::optional<double> reference_damaged_at_s;
};

/// From a place in the reference on, it is delayed by so much.
struct Shift {
  double reference_s = 0;
  double delay_s = 0;
};

/// The two recordings, and how they lie to each other. It throws FileError.
class Recordings {
 public:
  explicit Recordings(const Options& options);

  [[nodiscard]] Progress progress(const char* activity) const {
    return {activity, mic_format.duration_s, options_.quiet};
  }

  /// Reads both to their ends, which also shows whether they are whole.
  void take_survey();

  /// Each is at its start. The reference comes at the microphone's rate, and as it is to be
  /// cleaned.
  [[nodiscard]] Reader mic() const { return {mic_file(), options_.mic, mic_reading}; }
  [[nodiscard]] Reader reference() const;

  [[nodiscard]] const InputFile& mic_file() const { return files_.front(); }
  [[nodiscard]] const Survey& survey() const { return survey_; }
  /// What puts the reference in step, in order.
  [[nodiscard]] const std::vector<Shift>& shifts() const { return shifts_; }
  /// A dump is replayed as the element got it, and a delay that was set is taken at its word.
  [[nodiscard]] bool is_corrected() const {
    return !is_dump && options_.config.auto_delay && options_.config.delay_ms == 0;
  }
  /// The channel that was guessed to be the reference has proved to be a microphone.
  [[nodiscard]] bool ignores_reference() const;

  // These stay as the constructor finds them.
  FileFormat mic_format;
  FileFormat reference_format;
  Reading mic_reading;
  Reading reference_reading;
  bool is_dump = false;

 private:
  [[nodiscard]] Survey survey_at(double speed, const Open& open) const;

  const Options& options_;
  std::vector<InputFile> files_;
  Survey survey_;
  std::vector<Shift> shifts_;
};

/// One pass over the recordings, with the reference in step with the microphone.
class Inputs {
 public:
  /// The reference comes `delay_samples` later than that.
  explicit Inputs(const Recordings& recordings, std::int64_t delay_samples = 0);

  /// Fills `values`, with silence where there is no reference.
  void read_reference(std::span<float> values);
  [[nodiscard]] int reference_channels() const { return reference_.channels(); }
  [[nodiscard]] const std::vector<int>& source_channels() const {
    return reference_.source_channels();
  }
  /// The delay that the reference has been given so far.
  [[nodiscard]] double shift_ms() const {
    return 1000.0 * static_cast<double>(shift_samples_) / mic.rate_hz();
  }

  Reader mic;

 private:
  Reader reference_;
  /// Those that are still to come.
  std::span<const Shift> shifts_;
  std::int64_t reference_position_ = 0;
  std::int64_t silent_samples_ = 0;
  std::int64_t shift_samples_ = 0;
};

}  // namespace echocancel::tool
