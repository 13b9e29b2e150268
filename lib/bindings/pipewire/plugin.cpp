// The factory by which PipeWire makes an Engine, in memory of its own.
#include <spa/support/plugin.h>
#include <spa/utils/names.h>

#include <cerrno>
#include <new>
#include <string_view>

#include "engine.hpp"

namespace echocancel::pipewire {
namespace {

struct Handle : spa_handle {
  Engine engine;
};

/// Gives a list of one, as PipeWire walks it.
template <class Item>
int enumerate(const Item& only, const Item** item, std::uint32_t* index) {
  if (*index > 0) return 0;
  *item = &only;
  ++*index;
  return 1;
}

int get_interface(spa_handle* handle, const char* type, void** interface) {
  if (std::string_view(type) != SPA_TYPE_INTERFACE_AUDIO_AEC) return -ENOENT;
  *interface = static_cast<Handle*>(handle)->engine.interface();
  return 0;
}

int clear_handle(spa_handle* handle) {
  static_cast<Handle*>(handle)->~Handle();
  return 0;
}

int make_handle(const spa_handle_factory* /*factory*/, spa_handle* memory, const spa_dict* /*info*/,
                const spa_support* support, std::uint32_t support_count) {
  auto* log =
      static_cast<spa_log*>(spa_support_find(support, support_count, SPA_TYPE_INTERFACE_Log));
  new (memory) Handle{{SPA_VERSION_HANDLE, get_interface, clear_handle}, Engine(log)};
  return 0;
}

constexpr spa_interface_info kInterface{SPA_TYPE_INTERFACE_AUDIO_AEC};

constexpr spa_handle_factory kFactory{
    .version = SPA_VERSION_HANDLE_FACTORY,
    .name = SPA_NAME_AEC,
    .info = nullptr,
    .get_size = [](const spa_handle_factory*, const spa_dict*) { return sizeof(Handle); },
    .init = make_handle,
    .enum_interface_info = [](const spa_handle_factory*, const spa_interface_info** info,
                              std::uint32_t* index) { return enumerate(kInterface, info, index); },
};

}  // namespace
}  // namespace echocancel::pipewire

SPA_EXPORT int spa_handle_factory_enum(const spa_handle_factory** factory, uint32_t* index) {
  return echocancel::pipewire::enumerate(echocancel::pipewire::kFactory, factory, index);
}
