// The module shows an engine only `aec.args`, although its other options decide which latency that
// engine may name without ending the server. So they are read from the server's files.
#pragma once

#include <optional>
#include <span>
#include <string_view>
#include <vector>

namespace echocancel::pipewire {

/// Of a module that loads this engine.
struct ModuleOptions {
  /// 0 if it is no fraction.
  std::optional<double> latency_s;
  double buffer_s = 0;
};

/// In the text of a `context.modules` section.
std::vector<ModuleOptions> modules_in(std::string_view section);

/// In the files that this process starts from. There are none outside PipeWire.
std::vector<ModuleOptions> configured_modules();

/// The latency to name, in samples, so that each of them survives and loses no audio. Nothing if
/// none may be named. `max_quantum` is that of `aec.args`.
std::optional<int> step_for(std::span<const ModuleOptions> modules, std::optional<int> max_quantum,
                            int rate_hz);

}  // namespace echocancel::pipewire
