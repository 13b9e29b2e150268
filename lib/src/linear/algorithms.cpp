#include "linear/algorithms.hpp"

#include <array>

namespace echocancel::linear {
namespace {

/// In the order of Algorithm.
constexpr std::array kMakers{make_hybrid, make_aux_ica, make_rls};

}  // namespace

Algorithm last_algorithm() { return static_cast<Algorithm>(kMakers.size() - 1); }

std::unique_ptr<Filter> make_filter(const Config& config) {
  std::unique_ptr<Filter> filter = kMakers.at(static_cast<std::size_t>(config.algorithm))(config);
  filter->set_forgetting_factor(config.forgetting_factor);
  return filter;
}

}  // namespace echocancel::linear
