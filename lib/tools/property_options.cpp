#include "tools/property_options.hpp"

#include <cstring>
#include <span>
#include <sstream>
#include <vector>

#include "element/element.hpp"
#include "tools/failure.hpp"

namespace echocancel::tool {
namespace {

/// Those of text name a probe or a dump, which only a pipeline has.
bool is_ours(const GParamSpec* spec) {
  return spec->owner_type == gst_echo_cancel_get_type() && (spec->flags & G_PARAM_WRITABLE) != 0 &&
         spec->value_type != G_TYPE_STRING;
}

std::string values_of(GParamSpec* spec) {
  std::ostringstream text;
  if (G_IS_PARAM_SPEC_ENUM(spec)) {
    const GEnumClass* choices = G_PARAM_SPEC_ENUM(spec)->enum_class;
    for (guint i = 0; i < choices->n_values; ++i) {
      text << (i == 0 ? "one of " : ", ") << choices->values[i].value_nick;
    }
  } else if (G_IS_PARAM_SPEC_INT(spec)) {
    text << "from " << G_PARAM_SPEC_INT(spec)->minimum << " to " << G_PARAM_SPEC_INT(spec)->maximum;
  } else if (G_IS_PARAM_SPEC_DOUBLE(spec)) {
    text << "from " << G_PARAM_SPEC_DOUBLE(spec)->minimum << " to "
         << G_PARAM_SPEC_DOUBLE(spec)->maximum;
  } else {
    text << (G_IS_PARAM_SPEC_BOOLEAN(spec) ? "true or false" : "0 or more");
  }
  return text.str();
}

}  // namespace

PropertyOptions::PropertyOptions()
    : element_(
          GST_ELEMENT(gst_object_ref_sink(g_object_new(gst_echo_cancel_get_type(), nullptr)))) {}

void PropertyOptions::add_to(GOptionContext* context) {
  guint count = 0;
  const gst::Handle<GParamSpec*, g_free> specs(
      g_object_class_list_properties(G_OBJECT_GET_CLASS(element()), &count));
  std::vector<GOptionEntry> entries;
  for (GParamSpec* spec : std::span(specs.get(), count)) {
    if (!is_ours(spec)) continue;
    const bool is_flag = spec->value_type == G_TYPE_BOOLEAN;
    const std::string& help = texts_.emplace_back(std::string(g_param_spec_get_blurb(spec)) + " (" +
                                                  values_of(spec) + ")");
    entries.push_back({spec->name, 0, is_flag ? G_OPTION_FLAG_OPTIONAL_ARG : 0,
                       G_OPTION_ARG_CALLBACK, reinterpret_cast<gpointer>(take_option), help.c_str(),
                       nullptr});
  }
  entries.emplace_back();
  GOptionGroup* group = g_option_group_new(
      "properties", "The element's properties:", "Show the element's properties", this, nullptr);
  g_option_group_add_entries(group, entries.data());
  g_option_context_add_group(context, group);
}

void PropertyOptions::set(const std::string& name, const std::string& text) const {
  GParamSpec* spec = g_object_class_find_property(G_OBJECT_GET_CLASS(element()), name.c_str());
  if (spec == nullptr || !is_ours(spec)) throw UsageError("there is no property " + name);
  GValue value = G_VALUE_INIT;
  g_value_init(&value, spec->value_type);
  if (text.empty() || gst_value_deserialize(&value, text.c_str()) == FALSE ||
      g_param_value_validate(spec, &value) != FALSE ||
      (spec->value_type == G_TYPE_UINT && text[0] == '-')) {
    throw UsageError(name + " is " + text + ", but must be " + values_of(spec));
  }
  g_object_set_property(G_OBJECT(element()), spec->name, &value);
}

void PropertyOptions::assign(const std::string& argument) const {
  const std::size_t equals = argument.find('=');
  if (equals == std::string::npos) throw UsageError(argument + " is not an option or a property");
  set(argument.substr(0, equals), argument.substr(equals + 1));
}

bool PropertyOptions::is_assignment(const std::string& argument) const {
  const std::string name = argument.substr(0, argument.find('='));
  return name != argument &&
         g_object_class_find_property(G_OBJECT_GET_CLASS(element()), name.c_str()) != nullptr;
}

gboolean PropertyOptions::take_option(const gchar* option, const gchar* text, gpointer self,
                                      GError** error) try {
  const auto& options = *static_cast<PropertyOptions*>(self);
  // GLib hands a switch the word after it, which may be the next setting.
  const bool is_next_setting = text != nullptr && std::strchr(text, '=') != nullptr;
  options.set(option + 2, text != nullptr && !is_next_setting ? text : "true");
  if (is_next_setting) options.assign(text);
  return TRUE;
} catch (const std::exception& refusal) {
  g_set_error_literal(error, G_OPTION_ERROR, G_OPTION_ERROR_BAD_VALUE, refusal.what());
  return FALSE;
}

}  // namespace echocancel::tool
