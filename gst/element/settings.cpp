#include "element/settings.hpp"

#include <utility>

namespace echocancel::gst {

Config Settings::config() const {
  const std::scoped_lock lock(mutex_);
  return config_;
}

void Settings::change(const std::function<void(Config&)>& edit) {
  const std::scoped_lock lock(mutex_);
  const Config working = fallback_.value_or(config_);
  edit(config_);
  if (config_.sample_rate_hz == 0) return;
  fallback_ = working;
  planner_->configure(config_);
  fallback_.reset();
}

void Settings::set_microphone(session::Shape shape) {
  const std::scoped_lock lock(mutex_);
  for (Config* config : {&config_, fallback_ ? &*fallback_ : &config_}) {
    config->sample_rate_hz = shape.rate_hz;
    config->mic_channels = shape.channels;
  }
  planner_->configure(fallback_.value_or(config_));
}

std::string Settings::dump_location() const {
  const std::scoped_lock lock(mutex_);
  return dump_location_;
}

void Settings::set_dump_location(const std::string& location) {
  const std::scoped_lock lock(mutex_);
  if (std::exchange(dump_location_, location) != location) start_dump();
}

void Settings::set_planner(session::Planner* planner) {
  const std::scoped_lock lock(mutex_);
  planner_ = planner;
  config_.sample_rate_hz = 0;
  fallback_.reset();
  start_dump();
}

void Settings::start_dump() {
  using session::Dump;
  if (planner_ == nullptr) return;
  planner_->set_dump(dump_location_.empty()
                         ? nullptr
                         : std::make_shared<Dump>(dump_location_, Dump::Opening::kWithFirstAudio));
}

}  // namespace echocancel::gst
