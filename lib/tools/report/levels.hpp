#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>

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

/// What is loud and what is removed. It leaves out each channel's offset, and goes by the channel
/// that loses the most echo, since another may be an empty socket.
class Levels {
 public:
  /// Returns what the piece lost.
  Removal add(const Piece& piece) {
    const std::size_t mics = piece.mic.size() / piece.samples;
    const std::size_t outs = piece.out.size() / piece.samples;
    const bool far_only = piece.stats.reference_present && piece.stats.delay_locked && !piece.voice;
    quiet_pieces_ = piece.voice ? 0 : quiet_pieces_ + 1;
    Removal chosen;
    for (std::size_t i = 0; i < mics; ++i) {
      Channel& channel = channels_[i];
      const Removal removal{power_of(piece.mic, i, mics), power_of(piece.out, i % outs, outs), 1};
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
    Removal all{};
    Removal far_only{};
    /// Without the times just before and after the talker's words.
    Removal surely_far_only{};
    std::array<Removal, 25> waiting{};
    Histogram mic{};

    [[nodiscard]] double lost() const { return all.before - all.after; }
  };

  static double power_of(std::span<const float> values, std::size_t first, std::size_t channels) {
    double sum = 0;
    double squares = 0;
    for (std::size_t i = first; i < values.size(); i += channels) {
      sum += values[i];
      squares += double{values[i]} * values[i];
    }
    const double count = static_cast<double>(values.size()) / channels;
    return std::max(squares - sum * sum / count, 0.0) / count;
  }

  std::array<Channel, kMaxChannels> channels_{};
  std::size_t best_ = 0;
  Histogram linear_erle_;
  Histogram echo_level_;
  int quiet_pieces_ = 0;
};

}  // namespace echocancel::tool
