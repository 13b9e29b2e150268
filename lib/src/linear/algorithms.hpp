#pragma once

#include <memory>

#include "echocancel/config.hpp"
#include "linear/filter.hpp"

namespace echocancel::linear {

Algorithm last_algorithm();

/// `config` has been validated.
std::unique_ptr<Filter> make_filter(const Config& config);

// Each algorithm's own file defines its maker.
std::unique_ptr<Filter> make_hybrid(const Config& config);
std::unique_ptr<Filter> make_aux_ica(const Config& config);
std::unique_ptr<Filter> make_rls(const Config& config);

}  // namespace echocancel::linear
