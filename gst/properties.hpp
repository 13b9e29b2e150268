// The element's properties, each a field of Config.
#pragma once

#include <glib-object.h>

#include "echocancel/config.hpp"

namespace echocancel::gst {

void install_properties(GObjectClass* object_class);

/// `id` is one that install_properties() gave out.
void read_property(guint id, const Config& config, GValue* value);
void write_property(guint id, const GValue* value, Config& config);

}  // namespace echocancel::gst
