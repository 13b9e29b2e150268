#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <vector>

#include "chain/lane.hpp"
#include "chain/sound_watch.hpp"
#include "chain/way_search.hpp"
#include "dsp/buffers/reserve.hpp"

namespace echocancel {

/// One player's reference, with a lane for each way by which its echo comes. The first lane
/// searches every delay. The others stand by until a way is found that it does not cover.
class Source {
 public:
  static constexpr int kMaxWays = 3;

  explicit Source(const Config& config);

  /// Whether the two could serve the same microphone, at the same latency.
  [[nodiscard]] bool goes_with(const Source& other) const noexcept;

  /// Takes `next`'s config, and trades with it the parts that the change outdates.
  void update_from(Source& next) noexcept;

  /// Comes before each frame, asleep or not. Returns whether its echo may be on the way.
  bool watch(std::int64_t frame);

  /// Comes next, unless it sleeps through the frame. Appends the lanes that are in use.
  void take_part(std::vector<Lane*>& lanes);

  /// After all lanes have estimated that frame. Opens and closes ways.
  void review(const WaySearch::Frame& frame);

  [[nodiscard]] bool is_awake() const { return awake_; }
  [[nodiscard]] bool owns(const Lane& lane) const;
  [[nodiscard]] Stats stats() const;
  [[nodiscard]] const Config& config() const { return first_.config(); }
  align::ReferenceBuffer& buffer() { return first_.aligner().buffer(); }
  Lane& first_lane() { return first_; }
  [[nodiscard]] const Lane& first_lane() const { return first_; }

 private:
  /// Few calls need one, so its memory is only reserved.
  struct Spare {
    explicit Spare(const Config& config);

    dsp::Reserve reserve;
    Lane lane;
  };

  template <class Self, class Visit>
  static void for_each_lane(Self& self, const Visit& visit);
  void search_for_way(const WaySearch::Frame& frame);
  void close_needless_ways();

  dsp::FrameFormat format_;
  Lane first_;
  SoundWatch sounds_;
  WaySearch search_;
  /// Those in use come first. Only the default algorithm has any.
  std::array<std::unique_ptr<Spare>, kMaxWays - 1> spares_;
  int spares_used_ = 0;
  /// In the frame before, and in this one.
  bool was_awake_ = true;
  bool awake_ = false;
};

}  // namespace echocancel
