// gst-check, fit for C++.
#pragma once

#include <gst/check/gstcheck.h>

// The macro would break std::ios::fail().
#undef fail
