#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <optional>
#include <vector>

#include "dsp/signal/conditioning.hpp"
#include "dsp/signal/high_pass.hpp"
#include "echocancel/config.hpp"
#include "tools/piece.hpp"

namespace echocancel::tool {

/// Powers while the reference sounds.
struct Removal {
  double before = 0;
  double after = 0;
  int pieces = 0;

  void add(const Removal& more) {
    before += more.before;
    after += more.after;
    pieces += more.pieces;
  }
  [[nodiscard]] double db() const { return 10 * std::log10((before + 1e-12) / (after + 1e-12)); }
};

/// How often each whole number of decibels has come.
class Histogram {
 public:
  void add(double db) {
    ++counts_[std::clamp<long>(std::lround(db) - kLeastDb, 0, counts_.size() - 1)];
    ++total_;
  }
  [[nodiscard]] std::int64_t total() const { return total_; }
  /// What that share of them does not pass.
  [[nodiscard]] int quantile_db(double share) const {
    int i = 0;
    for (double left = share * total_; left > counts_[i]; ++i) left -= counts_[i];
    return i + kLeastDb;
  }

 private:
  static constexpr int kLeastDb = -120;

  std::array<std::int64_t, 200> counts_{};
  std::int64_t total_ = 0;
};

/// What is loud and what is removed. It leaves out offset and rumble, and goes by the channel
/// that loses the most echo, since another may be an empty socket.
class Levels {
 public:
  explicit Levels(int rate_hz) : channels_(kMaxChannels, {dsp::HighPass(rate_hz)}) {}

  /// Returns what the piece lost.
  Removal add(const Piece& piece) {
    const dsp::FlushDenormals flushing;
    const std::size_t mics = piece.mic.size() / piece.samples;
    const std::size_t outs = piece.out.size() / piece.samples;
    const bool far_only = piece.stats.reference_present && piece.stats.delay_locked && !piece.voice;
    quiet_pieces_ = piece.voice ? 0 : quiet_pieces_ + 1;
    Removal chosen;
    for (std::size_t i = 0; i < mics; ++i) {
      Channel& channel = channels_[i];
      const Removal removal{power_of(piece.mic, i, mics, channel.mic_filter),
                            power_of(piece.out, i % outs, outs, channel.out_filter), 1};
      if (removal.before > kDigitalSilence) channel.mic.add(10 * std::log10(removal.before));
      // A word is detected only after it has begun, so the last pieces wait to be counted.
      Removal& waiting = channel.waiting[quiet_pieces_ % channel.waiting.size()];
      if (quiet_pieces_ > 2 * std::ssize(channel.waiting)) channel.surely_far_only.add(waiting);
      waiting = far_only ? removal : Removal{};
      if (!piece.stats.reference_present) continue;
      channel.all.add(removal);
      if (far_only) channel.far_only.add(removal);
      if (channel.lost() > channels_[best_].lost()) best_ = i;
      if (i == best_) chosen = removal;
    }
    if (far_only) echo_level_.add(piece.stats.echo_level_db);
    // The canceller's meter remembers a talker for a second or two.
    constexpr int kMeterPieces = 150;
    if (far_only && quiet_pieces_ > kMeterPieces) linear_erle_.add(piece.stats.linear_erle_db);
    return chosen;
  }

  /// While the far end alone was heard, or if it never was, whenever it was.
  [[nodiscard]] Removal removal() const {
    const Channel& channel = channels_[best_];
    if (channel.surely_far_only.before > 0.1 * channel.far_only.before)
      return channel.surely_far_only;
    return channel.far_only.before > 0 ? channel.far_only : channel.all;
  }
  [[nodiscard]] int peak_dbfs() const { return channels_[best_].mic.quantile_db(0.999); }
  /// How far the echo is over the noise of its own channel, or of the noisiest. That is the most
  /// ERLE that can show.
  [[nodiscard]] double echo_to_noise_db(bool of_noisiest = false) const {
    const auto noise_db = [](const Channel& channel) { return channel.mic.quantile_db(0.05); };
    const Channel& noisy =
        of_noisiest ? *std::ranges::max_element(channels_, {}, noise_db) : channels_[best_];
    return 10 * std::log10(removal().before / std::max(removal().pieces, 1)) - noise_db(noisy);
  }
  /// What the filter alone reaches at its best, if the far end was heard alone for long enough.
  [[nodiscard]] std::optional<int> linear_erle_db() const {
    constexpr int kLeastPieces = 200;
    return linear_erle_.total() >= kLeastPieces ? std::optional(linear_erle_.quantile_db(0.9))
                                                : std::nullopt;
  }
  [[nodiscard]] int echo_level_db() const { return echo_level_.quantile_db(0.5); }

 private:
  static constexpr double kDigitalSilence = 1e-12;

  struct Channel {
    dsp::HighPass mic_filter;
    dsp::HighPass out_filter = mic_filter;
    Removal all{};
    Removal far_only{};
    /// Without the times just before and after the talker's words.
    Removal surely_far_only{};
    std::array<Removal, 25> waiting{};
    Histogram mic{};

    [[nodiscard]] double lost() const { return all.before - all.after; }
  };

  double power_of(std::span<const float> values, std::size_t first, std::size_t channels,
                  dsp::HighPass& filter) {
    samples_.resize(values.size() / channels);
    for (std::size_t i = 0; i < samples_.size(); ++i) samples_[i] = values[i * channels + first];
    filter.process(samples_.data(), static_cast<int>(samples_.size()), true);
    return std::transform_reduce(samples_.begin(), samples_.end(), samples_.begin(), 0.0F) /
           samples_.size();
  }

  std::vector<Channel> channels_;
  std::vector<float> samples_;
  std::size_t best_ = 0;
  Histogram linear_erle_;
  Histogram echo_level_;
  int quiet_pieces_ = 0;
};

}  // namespace echocancel::tool
