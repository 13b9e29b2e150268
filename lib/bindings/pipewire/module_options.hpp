// The module shows an engine only `aec.args`, although its other options decide which latency that
// engine may name without ending the process. So they are read from what that process starts from.
#pragma once

#include <optional>
#include <span>
#include <string_view>
#include <vector>

namespace echocancel::pipewire {

/// Of a module that may load this engine.
struct ModuleOptions {
  /// As it is written, since the module counts in its units. Zeros if it is no fraction.
  struct Latency {
    int count = 0;
    int rate_hz = 0;
  };

  std::optional<Latency> latency{};
  int buffer_ms = 100;
};

/// In the text of a `context.modules` section.
std::vector<ModuleOptions> modules_in(std::string_view section);

/// In this process's files, and on its command line. There are none outside PipeWire.
std::vector<ModuleOptions> configured_modules();

/// The latency to name, in samples, so that each of them survives and loses no audio. Nothing if
/// none may be named, as for a module that is not known. `max_quantum` is that of `aec.args`.
std::optional<int> step_for(std::span<const ModuleOptions> modules, std::optional<int> max_quantum,
                            int rate_hz);

}  // namespace echocancel::pipewire
