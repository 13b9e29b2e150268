#include "module_options.hpp"

#include <spa/utils/dict.h>
#include <spa/utils/json.h>

#include <algorithm>
#include <bit>
#include <cerrno>
#include <charconv>
#include <cstdlib>
#include <fstream>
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

constexpr double kDefaultBufferMs = 100;
// In samples at kQuantumRateHz.
constexpr int kQuantumRateHz = 48000;
constexpr int kLeastQuantum = 32;
constexpr int kDefaultQuantum = 1024;
/// For a module whose options are unknown. WebRTC's engine holds a graph to this quantum too.
constexpr int kCautiousQuantum = 256;
/// No stream has a longer buffer.
constexpr double kMostBlockSamples = 8192;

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

/// As PipeWire's programs choose it.
std::string config_name() {
  if (const char* given = std::getenv("PIPEWIRE_CONFIG_NAME")) return given;
  std::string name = program_invocation_short_name + std::string(".conf");
  std::ifstream words("/proc/self/cmdline");
  for (std::string word; std::getline(words, word, '\0');) {
    if (word == "-c" || word == "--config") {
      std::getline(words, name, '\0');
    } else if (word.starts_with("-c") || word.starts_with("--config=")) {
      name = word.substr(word[1] == 'c' ? 2 : word.find('=') + 1);
    }
  }
  return name;
}

double whole_number_in(std::string_view text) {
  int number = 0;
  std::from_chars(text.begin(), text.end(), number);
  return number;
}

/// 0 if it is none.
double fraction_in(std::string_view text) {
  const std::size_t slash = text.find('/');
  const double divisor =
      slash == std::string_view::npos ? 0 : whole_number_in(text.substr(slash + 1));
  return divisor > 0 ? whole_number_in(text) / divisor : 0;
}

}  // namespace

std::vector<ModuleOptions> modules_in(std::string_view section) {
  std::vector<ModuleOptions> modules;
  for_each_item(section, [&](const std::string& module) {
    const std::string options = member_of(module, "args");
    if (member_of(options, "library.name").find("aec-echocancel") == std::string::npos) return;
    const std::string latency = member_of(options, "node.latency");
    const double buffer_ms = whole_number_in(member_of(options, "buffer.max_size"));
    modules.push_back({latency.empty() ? std::nullopt : std::optional(fraction_in(latency)),
                       (buffer_ms > 0 ? buffer_ms : kDefaultBufferMs) / 1000});
  });
  return modules;
}

std::vector<ModuleOptions> configured_modules() {
  if (pw_conf_load_conf == nullptr) return {};
  const std::unique_ptr<spa_dict, void (*)(spa_dict*)> files(pw_properties_new_string(""),
                                                             pw_properties_free);
  if (!files) throw std::bad_alloc();
  pw_conf_load_conf(std::getenv("PIPEWIRE_CONFIG_PREFIX"), config_name().c_str(), files.get());
  std::vector<ModuleOptions> modules;
  for (const auto [key, section] : std::span(files->items, files->n_items)) {
    if (!std::string_view(key).ends_with("context.modules")) continue;
    std::ranges::copy(modules_in(section), std::back_inserter(modules));
  }
  return modules;
}

// Any block would do for us. But the module passes one block in each cycle, so it loses audio under
// a larger quantum. Told nothing, it keeps the size of its first cycle for good. Told a step, it
// takes as many whole steps as `node.latency` holds, and divides by zero if that is none. Without
// `node.latency` it takes one step, and asks the graph for that.
std::optional<int> step_for(std::span<const ModuleOptions> modules, std::optional<int> max_quantum,
                            int rate_hz) {
  // With a power of two, the block covers the quantum that the module then asks for.
  const auto within = [=](double step_s) {
    return static_cast<int>(std::bit_floor(static_cast<unsigned>(step_s * rate_hz)));
  };
  if (modules.empty() && !max_quantum) return within(1.0 * kCautiousQuantum / kQuantumRateHz);
  int step = (max_quantum.value_or(kDefaultQuantum) * rate_hz - 1) / kQuantumRateHz + 1;
  constexpr double kLeastS = 1.0 * kLeastQuantum / kQuantumRateHz;
  bool all_set_latency = !modules.empty();
  for (const auto& [latency_s, buffer_s] : modules) {
    all_set_latency = all_set_latency && latency_s;
    const double longest_s = std::min(buffer_s, kMostBlockSamples / rate_hz);
    const double block_s = latency_s.value_or(longest_s);
    if (block_s < kLeastS || block_s > longest_s) return std::nullopt;
    if (block_s * rate_hz < step) step = within(block_s);
  }
  return all_set_latency ? within(kLeastS) : step;
}

}  // namespace echocancel::pipewire
