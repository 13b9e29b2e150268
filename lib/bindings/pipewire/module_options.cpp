#include "module_options.hpp"

#include <spa/utils/dict.h>
#include <spa/utils/json.h>

#include <algorithm>
#include <bit>
#include <cerrno>
#include <cstdlib>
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
/// No graph has a shorter quantum, and no stream a longer buffer.
constexpr double kLeastBlockS = 32.0 / 48000;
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
    visit(std::string(unquoted.c_str()));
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

}  // namespace

std::vector<ModuleOptions> modules_in(std::string_view section) {
  std::vector<ModuleOptions> modules;
  for_each_item(section, [&](const std::string& module) {
    const std::string options = member_of(module, "args");
    const std::string latency = member_of(options, "node.latency");
    if (latency.empty() || !member_of(options, "library.name").ends_with("aec-echocancel")) return;
    char* slash = nullptr;
    const auto samples = static_cast<double>(std::strtol(latency.c_str(), &slash, 10));
    const auto rate_hz =
        static_cast<double>(*slash == '/' ? std::strtol(slash + 1, nullptr, 10) : 0);
    const auto buffer_ms = static_cast<double>(
        std::strtol(member_of(options, "buffer.max_size").c_str(), nullptr, 10));
    modules.push_back({rate_hz > 0 ? samples / rate_hz : 0,
                       (buffer_ms > 0 ? buffer_ms : kDefaultBufferMs) / 1000});
  });
  return modules;
}

std::vector<ModuleOptions> configured_modules() {
  if (pw_conf_load_conf == nullptr) return {};
  const std::unique_ptr<spa_dict, void (*)(spa_dict*)> files(pw_properties_new_string(""),
                                                             pw_properties_free);
  if (!files) throw std::bad_alloc();
  const char* given = std::getenv("PIPEWIRE_CONFIG_NAME");
  const std::string name =
      given != nullptr ? given : program_invocation_short_name + std::string(".conf");
  pw_conf_load_conf(std::getenv("PIPEWIRE_CONFIG_PREFIX"), name.c_str(), files.get());
  std::vector<ModuleOptions> modules;
  for (const auto [key, section] : std::span(files->items, files->n_items)) {
    if (!std::string_view(key).ends_with("context.modules")) continue;
    std::ranges::copy(modules_in(section), std::back_inserter(modules));
  }
  return modules;
}

std::optional<int> step_within(std::span<const ModuleOptions> modules, int samples, int rate_hz) {
  for (const auto [latency_s, buffer_s] : modules) {
    const double block = latency_s * rate_hz;
    if (latency_s < kLeastBlockS || latency_s > buffer_s || block > kMostBlockSamples)
      return std::nullopt;
    if (block < samples) samples = static_cast<int>(std::bit_floor(static_cast<unsigned>(block)));
  }
  return samples;
}

}  // namespace echocancel::pipewire
