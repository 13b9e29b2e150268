#pragma once

#include <memory>

#include "echocancel/config.hpp"
#include "linear/filter.hpp"

namespace echocancel::linear {

Algorithm last_algorithm();

/// Throws a ConfigError if the algorithm has no such form. Each field is within its own range.
void validate_form(const Config& config);

/// How late the filter's estimate comes. Here and below, `config` has been validated.
int delay_hops(const Config& config);

std::unique_ptr<Filter> make_filter(const Config& config);

// Each algorithm's own file defines its makers.
using Maker = std::unique_ptr<Filter>(const Config& config);
Maker make_hybrid;
Maker make_aux_ica, make_aux_ica_in_time;
Maker make_rls, make_rls_in_time;
Maker make_semi_blind, make_semi_blind_as_printed, make_semi_blind_in_time;
Maker make_power_filter, make_power_filter_in_time;
Maker make_ecobliss;
Maker make_nmf;
Maker make_lms, make_lms_in_time;

}  // namespace echocancel::linear
