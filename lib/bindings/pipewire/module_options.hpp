// The module shows an engine only `aec.args`, although its other options decide which latency that
// engine may name without ending the server. So they are read from the server's files.
#pragma once

#include <optional>
#include <span>
#include <string_view>
#include <vector>

namespace echocancel::pipewire {

/// Of a module that loads this engine and sets `node.latency`.
struct ModuleOptions {
  /// 0 if it is no fraction.
  double latency_s = 0;
  double buffer_s = 0;
};

/// In the text of a `context.modules` section.
std::vector<ModuleOptions> modules_in(std::string_view section);

/// In the files that this process starts from. There are none outside PipeWire.
std::vector<ModuleOptions> configured_modules();

/// A step of at most so many samples that each of them survives, or nothing if none may be named.
std::optional<int> step_within(std::span<const ModuleOptions> modules, int samples, int rate_hz);

}  // namespace echocancel::pipewire
