#include "module_options.hpp"

#include <spa/utils/dict.h>
#include <spa/utils/json.h>

#include <algorithm>
#include <bit>
#include <cerrno>
#include <charconv>
#include <cstdlib>
#include <fstream>
#include <limits>
#include <memory>
#include <span>
#include <string>

// From the libpipewire of the process, if it has one. Its properties begin with their dictionary.
extern "C" {
[[gnu::weak, gnu::visibility("default")]] spa_dict* pw_properties_new_string(const char* text);
[[gnu::weak, gnu::visibility("default")]] void pw_properties_free(spa_dict* properties);
[[gnu::weak, gnu::visibility("default")]] int pw_conf_load_conf(const char* prefix,
                                                                const char* name,
                                                                spa_dict* properties);
}

namespace echocancel::pipewire {
namespace {

// In samples at kQuantumRateHz.
constexpr int kQuantumRateHz = 48000;
constexpr int kLeastQuantum = 32;
constexpr int kDefaultQuantum = 1024;
/// No stream has a longer buffer.
constexpr double kMostBlockSamples = 8192;
/// The module's products overflow for a latency in finer units.
constexpr int kMostLatencyRateHz = 384000;

/// Calls `visit(std::string)` for each item of an array, or each key and value of an object.
template <class Visit>
void for_each_item(std::string_view text, const Visit& visit) {
  spa_json whole{};
  spa_json items{};
  spa_json_init(&whole, text.data(), text.size());
  const char* item = nullptr;
  if (const int size = spa_json_next(&whole, &item);
      size > 0 && spa_json_is_container(item, size)) {
    spa_json_enter(&whole, &items);
  } else {
    spa_json_init(&items, text.data(), text.size());
  }
  for (int size = 0; (size = spa_json_next(&items, &item)) > 0;) {
    if (spa_json_is_container(item, size)) size = spa_json_container_len(&items, item, size);
    if (size <= 0) return;
    std::string unquoted(size + 1, '\0');
    spa_json_parse_stringn(item, size, unquoted.data(), size + 1);
    visit(unquoted.substr(0, unquoted.find('\0')));
  }
}

/// Empty if the object lacks it.
std::string member_of(std::string_view object, std::string_view key) {
  std::vector<std::string> items;
  for_each_item(object, [&](std::string item) { items.push_back(std::move(item)); });
  std::string value;
  for (std::size_t i = 0; i + 1 < items.size(); i += 2) {
    if (items[i] == key) value = items[i + 1];
  }
  return value;
}

std::vector<std::string> command_line() {
  std::vector<std::string> words;
  std::ifstream file("/proc/self/cmdline");
  for (std::string word; std::getline(file, word, '\0');) words.push_back(word);
  return words;
}

/// As PipeWire's programs choose it.
std::string config_name(std::span<const std::string> words) {
  if (const char* given = std::getenv("PIPEWIRE_CONFIG_NAME")) return given;
  std::string name = program_invocation_short_name + std::string(".conf");
  std::string_view before;
  for (const std::string& word : words) {
    if (before == "-c" || before == "--config") {
      name = word;
    } else if (word.starts_with("-c") || word.starts_with("--config=")) {
      name = word.substr(word[1] == 'c' ? 2 : word.find('=') + 1);
    }
    before = word;
  }
  return name;
}

/// 0 if it is none.
int whole_number_in(std::string_view text) {
  int number = 0;
  std::from_chars(text.begin(), text.end(), number);
  return number;
}

/// Adds nothing if the `args` are for another engine.
void add_module(std::string_view args, std::vector<ModuleOptions>& modules) {
  if (member_of(args, "library.name").find("aec-echocancel") == std::string::npos) return;
  ModuleOptions& module = modules.emplace_back();
  const int buffer_ms = whole_number_in(member_of(args, "buffer.max_size"));
  if (buffer_ms > 0) module.buffer_ms = buffer_ms;
  const std::string latency = member_of(args, "node.latency");
  if (latency.empty()) return;
  const std::size_t slash = latency.find('/');
  module.latency = {whole_number_in(latency),
                    slash == std::string::npos ? 0 : whole_number_in(latency.substr(slash + 1))};
}

}  // namespace

std::vector<ModuleOptions> modules_in(std::string_view section) {
  std::vector<ModuleOptions> modules;
  for_each_item(section, [&](const std::string& module) {
    add_module(member_of(module, "args"), modules);
    // It loads modules for `pactl`, which has no way to give them a latency.
    if (member_of(module, "name") == "libpipewire-module-protocol-pulse") modules.emplace_back();
  });
  return modules;
}

std::vector<ModuleOptions> configured_modules() {
  if (pw_conf_load_conf == nullptr) return {};
  const std::vector<std::string> words = command_line();
  const std::unique_ptr<spa_dict, void (*)(spa_dict*)> files(pw_properties_new_string(""),
                                                             pw_properties_free);
  if (!files) throw std::bad_alloc();
  pw_conf_load_conf(std::getenv("PIPEWIRE_CONFIG_PREFIX"), config_name(words).c_str(), files.get());
  std::vector<ModuleOptions> modules;
  for (const auto [key, section] : std::span(files->items, files->n_items)) {
    if (!std::string_view(key).ends_with("context.modules")) continue;
    std::ranges::copy(modules_in(section), std::back_inserter(modules));
  }
  // `pw-cli load-module` takes all that follows the module's name.
  std::string line;
  for (const std::string& word : words) line += word + ' ';
  if (const std::size_t name = line.find("module-echo-cancel "); name != std::string::npos) {
    add_module(line.substr(line.find(' ', name)), modules);
  }
  return modules;
}

// Any block would do for us. But the module passes one block in each cycle, so it loses audio under
// a larger quantum. Told nothing, it keeps the size of its first cycle for good. Told a step, it
// takes as many whole steps as `node.latency` holds, and divides by zero if that is none. Without
// `node.latency`, or if that holds more steps than units, it takes one and asks the graph for that.
std::optional<int> step_for(std::span<const ModuleOptions> modules, std::optional<int> max_quantum,
                            int rate_hz) {
  if (modules.empty()) return std::nullopt;
  // With a power of two, the block covers the quantum that the module then asks for.
  const auto within = [=](double step_s) {
    return static_cast<int>(std::bit_floor(static_cast<unsigned>(step_s * rate_hz)));
  };
  constexpr double kLeastS = 1.0 * kLeastQuantum / kQuantumRateHz;
  int wanted = within(kLeastS);
  int fitting = std::numeric_limits<int>::max();
  for (const auto& [latency, buffer_ms] : modules) {
    const double longest_s = std::min(buffer_ms / 1000.0, kMostBlockSamples / rate_hz);
    if (latency && (latency->rate_hz <= 0 || latency->rate_hz > kMostLatencyRateHz)) {
      return std::nullopt;
    }
    const double block_s = latency ? 1.0 * latency->count / latency->rate_hz : longest_s;
    if (block_s < kLeastS || block_s > longest_s) return std::nullopt;
    if (latency) {
      while (block_s * rate_hz / wanted >= latency->count + 1) wanted *= 2;
    } else {
      wanted = std::max(wanted,
                        (max_quantum.value_or(kDefaultQuantum) * rate_hz - 1) / kQuantumRateHz + 1);
    }
    fitting = std::min(fitting, static_cast<int>(block_s * rate_hz));
  }
  return wanted <= fitting ? wanted : static_cast<int>(std::bit_floor<unsigned>(fitting));
}

}  // namespace echocancel::pipewire
