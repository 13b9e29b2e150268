#include "settings.hpp"

#include <utility>

namespace echocancel::gst {

Config Settings::config() const {
  const std::scoped_lock lock(mutex_);
  return config_;
}

void Settings::change(const std::function<void(Config&)>& edit) {
  std::optional<PreparedConfig> prepared;  // Outlives the lock, to be freed outside it.
  std::unique_lock lock(mutex_);
  edit(config_);
  const Config config = config_;
  const std::uint64_t revision = ++revision_;
  if (config.sample_rate_hz == 0) {
    return;
  }
  lock.unlock();
  prepared.emplace(config);
  lock.lock();
  // A later revision includes this edit, and whoever made it puts it into effect.
  if (revision == revision_) {
    prepared_.swap(prepared);
    change_due_ = true;
  }
}

Config Settings::set_layout(int sample_rate_hz, int mic_channels, int reference_channels) {
  const std::scoped_lock lock(mutex_);
  config_.sample_rate_hz = sample_rate_hz;
  config_.mic_channels = mic_channels;
  config_.reference_channels = reference_channels;
  ++revision_;
  change_due_ = false;
  return config_;
}

void Settings::apply_change(Canceller& canceller) {
  const std::scoped_lock lock(mutex_);
  if (std::exchange(change_due_, false) && prepared_) {
    canceller.apply(*prepared_);
  }
}

}  // namespace echocancel::gst
