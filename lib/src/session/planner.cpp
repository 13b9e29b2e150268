#include "session/planner.hpp"

#include <algorithm>
#include <utility>

#include "chain/lane.hpp"
#include "dsp/exchange/refusal.hpp"

namespace echocancel::session {
namespace {

Config with_reference(Config config, int channels) {
  config.reference_channels = channels;
  return config;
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

bool is_new_canceller(const Config& old, const Config& next) {
  return next.sample_rate_hz != old.sample_rate_hz || next.mic_channels != old.mic_channels ||
         next.separation != old.separation || delay_hops(next) != delay_hops(old);
}

}  // namespace

Planner::Planner(Builder builder) {
  if (builder == Builder::kCaller) return;
  chore_.emplace([this] {
    try {
      build(std::nullopt);
    } catch (const std::exception&) {
      const std::scoped_lock lock(mutex_);
      failure_ = std::current_exception();
      has_failure_ = true;
    }
  });
}

Config Planner::config() const {
  const std::scoped_lock lock(mutex_);
  return wish_.config;
}

bool Planner::needs_new_canceller(const Config& config) const {
  return is_new_canceller(this->config(), config);
}

void Planner::configure(const Config& config, bool afresh) {
  validate(config);
  build(config, afresh);
}

template <class Edit>
void Planner::change_sources(const Edit& edit) {
  {
    const std::scoped_lock lock(mutex_);
    edit(wish_.plan);
  }
  chore_ ? chore_->ask() : build(std::nullopt);
}

std::shared_ptr<Source> Planner::open_source(Shape largest) {
  auto source = std::make_shared<Source>(largest);
  change_sources([&](Plan& plan) { plan.sources.push_back(source); });
  return source;
}

void Planner::set_shape(const std::shared_ptr<Source>& source, Shape shape) {
  if (has_failure_ && has_failure_.exchange(false)) {
    const std::scoped_lock lock(mutex_);
    std::rethrow_exception(failure_);
  }
  if (shape == source->store.shape()) return;
  source->store.make_room_for(shape);
  change_sources([&](Plan& plan) {
    if (wish_.config.sample_rate_hz != 0) validate(with_reference(wish_.config, shape.channels));
    const Plan::Feed feed{source, shape.channels};
    if (std::ranges::count(plan.sources, source) > 0 && std::ranges::count(plan.feeds, feed) == 0) {
      const std::size_t number = free_feed(plan.feeds, shape.channels);
      plan.feeds.resize(std::max(plan.feeds.size(), number + 1));
      plan.feeds[number] = feed;
    }
    wish_.source_rates_hz.insert(shape.rate_hz);
  });
  source->store.set_shape(shape);
}

void Planner::close_source(const std::shared_ptr<Source>& source) {
  change_sources([&](Plan& plan) {
    std::erase(plan.sources, source);
    for (Plan::Feed& feed : plan.feeds) {
      if (feed.source == source) feed.source.reset();
    }
  });
}

void Planner::set_dump(std::shared_ptr<Dump> dump) {
  {
    const std::scoped_lock lock(mutex_);
    wish_.plan.dump.swap(dump);
  }
  build(std::nullopt);
}

void Planner::build(const std::optional<Config>& new_config, bool afresh) {
  const std::scoped_lock building(build_mutex_);
  std::unique_lock lock(mutex_);
  const Wish wish = wish_;
  lock.unlock();
  const Config& config = new_config ? *new_config : wish.config;
  Change change{.plan = wish.plan};
  if (config.sample_rate_hz == 0) return hand_over(std::move(change));

  std::array<int, kMaxSources> channels = built_channels_;
  if (afresh || is_new_canceller(wish.config, config)) {
    change.canceller = std::make_unique<Canceller>(config);
    channels = {config.reference_channels};
  } else {
    change.plan.resamplers = built_resamplers_;
    if (new_config) channels = {};
  }
  const std::vector<Plan::Feed>& feeds = wish.plan.feeds;
  for (int number = 0; number < std::max<int>(feeds.size(), 1); ++number) {
    const int wanted = feeds.empty() ? config.reference_channels : feeds[number].channels;
    if (std::exchange(channels[number], wanted) == wanted) continue;
    change.prepared.emplace(number, PreparedConfig(with_reference(config, wanted)));
  }
  for (const int rate_hz : wish.source_rates_hz) {
    if (rate_hz != config.sample_rate_hz && !change.plan.resamplers.contains(rate_hz)) {
      change.plan.resamplers[rate_hz] = std::make_shared<Resampler>(rate_hz, config.sample_rate_hz);
    }
  }
  built_resamplers_ = change.plan.resamplers;
  built_channels_ = channels;
  lock.lock();
  wish_.config = config;
  lock.unlock();
  hand_over(std::move(change));
}

void Planner::hand_over(Change change) {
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
