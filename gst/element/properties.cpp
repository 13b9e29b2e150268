#include "element/properties.hpp"

#include <gst/gst.h>

#include <algorithm>
#include <array>
#include <string>

#include "echocancel/fields.hpp"

namespace echocancel::gst {
namespace {

constexpr auto kFlags = static_cast<GParamFlags>(G_PARAM_READWRITE | G_PARAM_STATIC_STRINGS |
                                                 GST_PARAM_MUTABLE_PLAYING);

int number_of(const Setting& setting, double value) {
  return std::ranges::find(setting.choices, static_cast<int>(value), &Choice::value)->number;
}

GType register_enum(const Setting& setting) {
  // A static type keeps its values for good, and they end in zeros.
  auto* values = g_new0(GEnumValue, setting.choices.size() + 1);
  std::ranges::transform(setting.choices, values, [](const Choice& choice) {
    return GEnumValue{choice.number, choice.description, choice.name};
  });
  const std::string name = std::string("GstEchoCancel") + setting.enum_name;
  const GType type = g_enum_register_static(name.c_str(), values);
  gst_type_mark_as_plugin_api(type, GstPluginAPIFlags{});
  return type;
}

GParamSpec* make_spec(const Setting& row) {
  const double initial = row.get(Config{});
  switch (row.type) {
    case FieldType::kFlag:
      return g_param_spec_boolean(row.name, row.title, row.description, initial != 0, kFlags);
    case FieldType::kInteger:
      return g_param_spec_int(row.name, row.title, row.description, row.least, row.most, initial,
                              kFlags);
    case FieldType::kReal:
      return g_param_spec_double(row.name, row.title, row.description, row.least, row.most, initial,
                                 kFlags);
    case FieldType::kChoice:
      return g_param_spec_enum(row.name, row.title, row.description, register_enum(row),
                               number_of(row, initial), kFlags);
  }
  return nullptr;
}

void store(const Setting& setting, double number, GValue* value) {
  switch (setting.type) {
    case FieldType::kFlag:
      return g_value_set_boolean(value, number != 0);
    case FieldType::kInteger:
      return g_value_set_int(value, number);
    case FieldType::kReal:
      return g_value_set_double(value, number);
    case FieldType::kChoice:
      return g_value_set_enum(value, number_of(setting, number));
  }
}

/// GObject has checked the value's range.
double load(const Setting& setting, const GValue* value) {
  switch (setting.type) {
    case FieldType::kFlag:
      return g_value_get_boolean(value);
    case FieldType::kInteger:
      return g_value_get_int(value);
    case FieldType::kReal:
      return g_value_get_double(value);
    case FieldType::kChoice:
      return std::ranges::find(setting.choices, g_value_get_enum(value), &Choice::number)->value;
  }
  return 0;
}

const char* describe_stats() {
  std::string text =
      "How cancelling goes. Read it if you still hear echo. Its fields are reference-source, "
      "probes, dump-file, hold-back-ms,";
  for (const Statistic& statistic : statistics()) text += std::string(" ") + statistic.name + ",";
  text.pop_back();
  return g_intern_string(text.c_str());
}

std::string text_in(const GValue* value) {
  const char* text = g_value_get_string(value);
  return text != nullptr ? text : "";
}

void store_text(const std::string& text, GValue* value) {
  g_value_set_string(value, text.empty() ? nullptr : text.c_str());
}

/// A property that the library knows nothing of.
struct OwnProperty {
  GParamSpec* (*make_spec)();
  void (*read)(ElementState&, GValue*);
  void (*write)(const GValue*, ElementState&);
};

constexpr auto kOwnProperties = std::to_array<OwnProperty>({
    {[] {
       return g_param_spec_boxed(
           "stats", "Statistics", describe_stats(), GST_TYPE_STRUCTURE,
           static_cast<GParamFlags>(G_PARAM_READABLE | G_PARAM_STATIC_STRINGS));
     },
     [](ElementState& state, GValue* value) {
       g_value_take_boxed(value, state.reporter.new_structure());
     },
     nullptr},
    {[] {
       return g_param_spec_uint(
           "stats-interval", "Statistics interval",
           "Milliseconds of microphone audio between echocancel-stats "
           "messages on the bus, or 0 for none. Set 1000 to watch a call with gst-launch-1.0 -m",
           0, G_MAXUINT, 0, kFlags);
     },
     [](ElementState& state, GValue* value) {
       g_value_set_uint(value, state.reporter.interval_ms());
     },
     [](const GValue* value, ElementState& state) {
       state.reporter.set_interval_ms(g_value_get_uint(value));
     }},
    {[] {
       return g_param_spec_string(
           "dump-location", "Dump location",
           "A WAV file in which to record the microphone and what is played. Set it if a call "
           "echoes, and the command echocancel --in FILE --report names the cause. If the file "
           "exists, the next free name is taken",
           nullptr, kFlags);
     },
     [](ElementState& state, GValue* value) { store_text(state.settings.dump_location(), value); },
     [](const GValue* value, ElementState& state) {
       state.settings.set_dump_location(text_in(value));
     }},
    {[] {
       return g_param_spec_string(
           "probe", "Probe",
           "The name of the echocancelprobe elements to hear, in any pipeline of the "
           "process. Unset, it hears those of its own pipeline and those that play into "
           "a loudspeaker. Set it only if a warning asks for that",
           nullptr, kFlags);
     },
     [](ElementState& state, GValue* value) { store_text(state.entry.status().probe_name, value); },
     [](const GValue* value, ElementState& state) {
       state.entry.change_facts([=](CancellerFacts& facts) { facts.probe_name = text_in(value); });
     }},
});

// GObject reserves id 0. The element's own properties come next, and then the library's table.
constexpr guint kFirstOwnId = 1;
constexpr guint kFirstSettingId = kFirstOwnId + kOwnProperties.size();

}  // namespace

void install_properties(GObjectClass* object_class) {
  guint id = kFirstOwnId;
  for (const OwnProperty& property : kOwnProperties) {
    g_object_class_install_property(object_class, id++, property.make_spec());
  }
  for (const Setting& setting : settings()) {
    if (setting.name != nullptr)
      g_object_class_install_property(object_class, id, make_spec(setting));
    ++id;
  }
}

void read_property(guint id, ElementState& state, GValue* value) {
  if (id < kFirstSettingId) return kOwnProperties[id - kFirstOwnId].read(state, value);
  const Setting& setting = settings()[id - kFirstSettingId];
  store(setting, setting.get(state.settings.config()), value);
}

void write_property(guint id, const GValue* value, ElementState& state) {
  if (id < kFirstSettingId) return kOwnProperties[id - kFirstOwnId].write(value, state);
  const Setting& setting = settings()[id - kFirstSettingId];
  state.settings.change([&](Config& config) { setting.set(config, load(setting, value)); });
}

}  // namespace echocancel::gst
