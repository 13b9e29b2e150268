#pragma once

#include <deque>
#include <string>

#include "common/handles.hpp"

namespace echocancel::tool {

/// The element's properties as options. An element that never plays holds them, so that they need
/// no second table.
class PropertyOptions {
 public:
  PropertyOptions();

  [[nodiscard]] GstElement* element() const { return element_.get(); }

  void add_to(GOptionContext* context);
  /// Takes NAME=VALUE, as in a launch line. Throws UsageError.
  void assign(const std::string& argument) const;
  /// Whether it has that form, with the name of a property.
  [[nodiscard]] bool is_assignment(const std::string& argument) const;

 private:
  void set(const std::string& name, const std::string& text) const;
  static gboolean take_option(const gchar* option, const gchar* text, gpointer self,
                              GError** error);

  gst::ObjectPtr<GstElement> element_;
  std::deque<std::string> texts_;
};

}  // namespace echocancel::tool
