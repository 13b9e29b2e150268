#pragma once

#include <memory>

#include "linear/filter.hpp"
#include "tuning/filter.hpp"

namespace echocancel::linear {

/// For the fitter, which tries other constants.
std::unique_ptr<Filter> make_hybrid_with(const Config& config, const tuning::Fitted& fitted);

}  // namespace echocancel::linear
