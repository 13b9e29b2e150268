#pragma once

#include <gst/gst.h>

/// The `echocancel` element's type.
GType gst_echo_cancel_get_type();
