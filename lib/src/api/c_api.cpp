// The C API, but for the calls that take audio.
#include <algorithm>
#include <array>
#include <cstring>

#include "api/c_handle.hpp"
#include "api/c_structs.hpp"

namespace echocancel {
namespace {

/// Of the first release. Whatever a later one adds, callers may leave out.
constexpr std::size_t kLeastConfigSize = offsetof(echocancel_config, voice_detection) + 4;
constexpr std::size_t kLeastStatsSize = offsetof(echocancel_stats, latency_samples) + 4;

// Not a std::string, so that a failure needs no memory.
thread_local std::array<char, 320> last_error{};

template <class Action>
echocancel_status status_of(const Action& action) noexcept {
  try {
    action();
    return ECHOCANCEL_OK;
  } catch (const ConfigError& error) {
    return fail(ECHOCANCEL_ERROR_CONFIG, error.what());
  } catch (const std::exception&) {
    return fail(ECHOCANCEL_ERROR_MEMORY, "there is not enough memory for this config");
  }
}

/// Fields that this release does not know become 0.
template <class Struct>
void copy_out(const Struct& from, Struct* to, std::size_t struct_size) {
  std::memset(to, 0, struct_size);
  std::memcpy(to, &from, std::min(struct_size, sizeof(from)));
}

bool is_possible(std::size_t struct_size, std::size_t least) {
  constexpr std::size_t kMostStructSize = 4096;
  return struct_size >= least && struct_size <= kMostStructSize;
}

echocancel_status check_config(const echocancel_config* config) {
  if (config == nullptr) return fail(ECHOCANCEL_ERROR_ARGUMENT, "config is null");
  if (is_possible(config->struct_size, kLeastConfigSize)) return ECHOCANCEL_OK;
  return fail(ECHOCANCEL_ERROR_ARGUMENT, "config did not come from echocancel_config_init()");
}

}  // namespace

echocancel_status fail(echocancel_status status, std::string_view cause) {
  last_error[cause.copy(last_error.data(), last_error.size() - 1)] = 0;
  return status;
}

}  // namespace echocancel

const char* echocancel_version(void) { return ECHOCANCEL_VERSION; }

echocancel_status echocancel_config_init(echocancel_config* config, size_t struct_size) {
  using namespace echocancel;
  if (config == nullptr || !is_possible(struct_size, kLeastConfigSize)) {
    return fail(ECHOCANCEL_ERROR_ARGUMENT, "config is null, or struct_size is not its size");
  }
  copy_out(c_defaults(), config, struct_size);
  config->struct_size = struct_size;
  return ECHOCANCEL_OK;
}

echocancel_status echocancel_create(const echocancel_config* config,
                                    echocancel_canceller** canceller) {
  using namespace echocancel;
  if (canceller == nullptr) return fail(ECHOCANCEL_ERROR_ARGUMENT, "canceller is null");
  *canceller = nullptr;
  if (const echocancel_status status = check_config(config)) return status;
  return status_of([=] {
    *canceller =
        new echocancel_canceller{duplex::Duplex(from_c(*config), reference_rate_hz_of(*config))};
  });
}

void echocancel_destroy(echocancel_canceller* canceller) { delete canceller; }

echocancel_status echocancel_reconfigure(echocancel_canceller* canceller,
                                         const echocancel_config* config) {
  using namespace echocancel;
  if (canceller == nullptr) return fail(ECHOCANCEL_ERROR_ARGUMENT, "canceller is null");
  if (const echocancel_status status = check_config(config)) return status;
  return status_of(
      [=] { canceller->duplex.reconfigure(from_c(*config), reference_rate_hz_of(*config)); });
}

echocancel_status echocancel_reset(echocancel_canceller* canceller) {
  using namespace echocancel;
  if (canceller == nullptr) return fail(ECHOCANCEL_ERROR_ARGUMENT, "canceller is null");
  return status_of([=] { canceller->duplex.reset(); });
}

echocancel_status echocancel_get_stats(const echocancel_canceller* canceller,
                                       echocancel_stats* stats, size_t struct_size) {
  using namespace echocancel;
  if (canceller == nullptr || stats == nullptr || !is_possible(struct_size, kLeastStatsSize)) {
    return fail(ECHOCANCEL_ERROR_ARGUMENT,
                "canceller or stats is null, or struct_size is not its size");
  }
  copy_out(stats_in_c(canceller->duplex), stats, struct_size);
  return ECHOCANCEL_OK;
}

const char* echocancel_status_message(echocancel_status status) {
  constexpr std::array kMessages{"no error", "invalid argument", "invalid config", "out of memory",
                                 "too much playback waits"};
  // A C enum holds any int, which C++ may not read as the enum.
  unsigned number = 0;
  std::memcpy(&number, &status, sizeof(number));
  return number < kMessages.size() ? kMessages[number] : "unknown status";
}

const char* echocancel_last_error(void) { return echocancel::last_error.data(); }
