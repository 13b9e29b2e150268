// The C API, but for the calls that take audio.
#include <array>
#include <cstring>

#include "api/c_handle.hpp"
#include "api/c_structs.hpp"

namespace echocancel {
namespace {

// Not a std::string, so that a failure needs no memory.
thread_local std::array<char, 320> last_error{};

template <class Action>
echocancel_status status_of(const Action& action) noexcept {
  try {
    action();
    return ECHOCANCEL_OK;
  } catch (const ConfigError& error) {
    return fail(ECHOCANCEL_ERROR_CONFIG, error.what());
  } catch (const session::DumpError& error) {
    return fail(ECHOCANCEL_ERROR_FILE, error.what());
  } catch (const std::exception&) {
    return fail(ECHOCANCEL_ERROR_MEMORY, "there is not enough memory for this config");
  }
}

echocancel_status check_config(const echocancel_config* config) {
  if (config == nullptr) return fail(ECHOCANCEL_ERROR_ARGUMENT, "config is null");
  if (config->struct_size == sizeof(*config)) return ECHOCANCEL_OK;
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
  if (config == nullptr || struct_size != sizeof(*config)) {
    return fail(ECHOCANCEL_ERROR_ARGUMENT,
                "config is null, or struct_size is not this release's size of it");
  }
  *config = c_defaults();
  return ECHOCANCEL_OK;
}

echocancel_status echocancel_create(const echocancel_config* config,
                                    echocancel_canceller** canceller) {
  using namespace echocancel;
  if (canceller == nullptr) return fail(ECHOCANCEL_ERROR_ARGUMENT, "canceller is null");
  *canceller = nullptr;
  if (const echocancel_status status = check_config(config)) return status;
  return status_of([=] {
    *canceller = new echocancel_canceller{session::Callbacks(from_c(*config), options_of(*config))};
  });
}

void echocancel_destroy(echocancel_canceller* canceller) { delete canceller; }

echocancel_status echocancel_reconfigure(echocancel_canceller* canceller,
                                         const echocancel_config* config) {
  using namespace echocancel;
  if (canceller == nullptr) return fail(ECHOCANCEL_ERROR_ARGUMENT, "canceller is null");
  if (const echocancel_status status = check_config(config)) return status;
  return status_of([=] { canceller->call.reconfigure(from_c(*config), options_of(*config)); });
}

echocancel_status echocancel_reset(echocancel_canceller* canceller) {
  using namespace echocancel;
  if (canceller == nullptr) return fail(ECHOCANCEL_ERROR_ARGUMENT, "canceller is null");
  return status_of([=] { canceller->call.reset(); });
}

echocancel_status echocancel_open_source(echocancel_canceller* canceller, int32_t source) {
  using namespace echocancel;
  if (canceller == nullptr) return fail(ECHOCANCEL_ERROR_ARGUMENT, "canceller is null");
  return status_of([=] { canceller->call.open_source(source); });
}

echocancel_status echocancel_get_dump_file(echocancel_canceller* canceller, const char** file) {
  using namespace echocancel;
  if (canceller == nullptr || file == nullptr) {
    return fail(ECHOCANCEL_ERROR_ARGUMENT, "canceller or file is null");
  }
  *file = nullptr;
  if (canceller->call.dump() == nullptr) return ECHOCANCEL_OK;
  return status_of([=] {
    const session::Dump::Status status = canceller->call.dump()->status();
    *file = (canceller->dump_file = status.file).c_str();
    if (!status.failure.empty()) throw session::DumpError(status.failure);
  });
}

echocancel_status echocancel_get_stats(const echocancel_canceller* canceller,
                                       echocancel_stats* stats, size_t struct_size) {
  using namespace echocancel;
  if (canceller == nullptr || stats == nullptr || struct_size != sizeof(*stats)) {
    return fail(ECHOCANCEL_ERROR_ARGUMENT,
                "canceller or stats is null, or struct_size is not this release's size of it");
  }
  *stats = stats_in_c(canceller->call.canceller());
  return ECHOCANCEL_OK;
}

const char* echocancel_status_message(echocancel_status status) {
  constexpr std::array kMessages{
      "no error",      "invalid argument",        "invalid config",
      "out of memory", "too much playback waits", "the dump cannot be written"};
  // A C enum holds any int, which C++ may not read as the enum.
  unsigned number = 0;
  std::memcpy(&number, &status, sizeof(number));
  return number < kMessages.size() ? kMessages[number] : "unknown status";
}

const char* echocancel_last_error(void) { return echocancel::last_error.data(); }
