#pragma once

#include <glib-object.h>

/// The `echocancel` element's type.
GType gst_echo_cancel_get_type();
