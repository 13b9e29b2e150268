#include "session/planner.hpp"

#include <algorithm>
#include <utility>

#include "chain/lane.hpp"
#include "dsp/exchange/refusal.hpp"

namespace echocancel::session {
namespace {

PreparedConfig prepared_for(Config config, int reference_channels) {
  config.reference_channels = reference_channels;
  return PreparedConfig(config);
}

/// An idle feed with the same channels knows the room already, and any other has to learn it.
int free_feed(const std::vector<Plan::Feed>& feeds, int channels) {
  auto found = std::ranges::find_if(
      feeds, [=](const Plan::Feed& feed) { return !feed.source && feed.channels == channels; });
  if (found == feeds.end() && feeds.size() == kMaxSources) {
    found = std::ranges::find(feeds, nullptr, &Plan::Feed::source);
    if (found == feeds.end()) refuse("there are more than ", kMaxSources, " sources");
  }
  return static_cast<int>(found - feeds.begin());
}

}  // namespace

Config Planner::config() const {
  const std::scoped_lock lock(mutex_);
  return config_;
}

bool Planner::needs_new_canceller(const Config& config) const {
  const std::scoped_lock lock(mutex_);
  return is_new_canceller(config);
}

bool Planner::is_new_canceller(const Config& config) const {
  return config.sample_rate_hz != config_.sample_rate_hz ||
         config.mic_channels != config_.mic_channels || config.separation != config_.separation ||
         delay_hops(config) != delay_hops(config_);
}

void Planner::configure(const Config& config, bool afresh) {
  validate(config);
  const std::scoped_lock lock(mutex_);
  Change change{.plan = plan_};
  const std::vector<Plan::Feed>& feeds = plan_.feeds;
  if (afresh || is_new_canceller(config)) {
    change.canceller = std::make_unique<Canceller>(config);
    change.plan.resamplers.clear();
    for (const int rate_hz : source_rates_hz_) {
      if (rate_hz == config.sample_rate_hz) continue;
      change.plan.resamplers.push_back(std::make_shared<Resampler>(rate_hz, config.sample_rate_hz));
    }
  }
  for (int number = 0; number < std::max<int>(feeds.size(), 1); ++number) {
    const int channels = feeds.empty() ? config.reference_channels : feeds[number].channels;
    if (change.canceller && number == 0 && channels == config.reference_channels) continue;
    change.prepared.emplace(number, prepared_for(config, channels));
  }
  config_ = config;
  hand_over(std::move(change));
}

std::shared_ptr<Source> Planner::open_source(Shape largest) {
  auto source = std::make_shared<Source>(largest);
  const std::scoped_lock lock(mutex_);
  Change change{.plan = plan_};
  change.plan.sources.push_back(source);
  hand_over(std::move(change));
  return source;
}

void Planner::set_shape(const std::shared_ptr<Source>& source, Shape shape) {
  if (shape == source->store.shape()) return;
  const std::scoped_lock lock(mutex_);
  if (std::ranges::count(plan_.sources, source) == 0) return source->store.set_shape(shape);
  Change change{.plan = plan_};
  const bool has_canceller = config_.sample_rate_hz != 0;
  std::vector<Plan::Feed>& feeds = change.plan.feeds;
  if (std::ranges::none_of(feeds, [&](const Plan::Feed& feed) {
        return feed.source == source && feed.channels == shape.channels;
      })) {
    const int number = free_feed(feeds, shape.channels);
    if (number == std::ssize(feeds))
      feeds.emplace_back().channels = number == 0 ? config_.reference_channels : 0;
    if (has_canceller && feeds[number].channels != shape.channels) {
      change.prepared.emplace(number, prepared_for(config_, shape.channels));
    }
    feeds[number] = {source, shape.channels};
  }
  if (has_canceller && shape.rate_hz != config_.sample_rate_hz &&
      !source_rates_hz_.contains(shape.rate_hz)) {
    change.plan.resamplers.push_back(
        std::make_shared<Resampler>(shape.rate_hz, config_.sample_rate_hz));
  }
  source->store.set_shape(shape);
  source_rates_hz_.insert(shape.rate_hz);
  hand_over(std::move(change));
}

void Planner::close_source(const std::shared_ptr<Source>& source) {
  const std::scoped_lock lock(mutex_);
  Change change{.plan = plan_};
  std::erase(change.plan.sources, source);
  for (Plan::Feed& feed : change.plan.feeds) {
    if (feed.source == source) feed.source.reset();
  }
  hand_over(std::move(change));
}

void Planner::set_dump(std::shared_ptr<Dump> dump) {
  const std::scoped_lock lock(mutex_);
  Change change{.plan = plan_};
  change.plan.dump = std::move(dump);
  hand_over(std::move(change));
}

void Planner::hand_over(Change change) {
  plan_ = change.plan;
  const std::scoped_lock lock(change_mutex_);
  // The capture may have yet to take the last one.
  if (change_due_ && !change.canceller) {
    change.canceller = std::move(change_.canceller);
    change.prepared.merge(change_.prepared);
  }
  std::swap(change, change_);
  change_due_ = true;
}

}  // namespace echocancel::session
