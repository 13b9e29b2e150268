#pragma once

#include <functional>
#include <memory>
#include <mutex>
#include <optional>
#include <string>

#include "session/planner.hpp"

namespace echocancel::gst {

/// The config that properties and caps add up to, and the dump's location. The calling thread
/// builds what a change needs. Thread-safe.
class Settings {
 public:
  [[nodiscard]] Config config() const;
  /// For properties. Throws ConfigError if the running stream cannot take the result. The edit then
  /// stays, and waits for one that mends it.
  void change(const std::function<void(Config&)>& edit);
  /// For caps. Throws ConfigError.
  void set_microphone(session::Shape shape);

  /// Empty for no dump.
  [[nodiscard]] std::string dump_location() const;
  void set_dump_location(const std::string& location);

  /// Changes go to this planner, or to none between calls.
  void set_planner(session::Planner* planner);

 private:
  void start_dump();

  mutable std::mutex mutex_;  // Guards the fields below. The planner's lock is taken under it.
  session::Planner* planner_ = nullptr;
  Config config_;
  /// The last config that the stream could take, while config_ is one that it cannot.
  std::optional<Config> fallback_;
  std::string dump_location_;
};

}  // namespace echocancel::gst
