#include "api/arguments.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <limits>
#include <string>

#include "dsp/exchange/refusal.hpp"

namespace echocancel {
namespace {

/// NaN unless all of it is a number, which no locale changes.
double number_in(std::string_view text) {
  double number = 0;
  const auto [end, error] = std::from_chars(text.begin(), text.end(), number);
  return error == std::errc() && end == text.end() ? number
                                                   : std::numeric_limits<double>::quiet_NaN();
}

}  // namespace

double value_in(const Setting& setting, std::string_view text) {
  const double number = number_in(text);
  if (setting.type == FieldType::kFlag) {
    if (text == "true" || number == 1) return 1;
    if (text == "false" || number == 0) return 0;
    refuse(setting.name, " is ", text, ", but must be true or false");
  }
  if (setting.type == FieldType::kChoice) {
    std::string names;
    for (const Choice& choice : setting.choices) {
      if (text == choice.name || number == choice.number) return choice.value;
      names.append(names.empty() ? "" : ", ").append(choice.name);
    }
    refuse(setting.name, " is ", text, ", but must be one of ", names);
  }
  const bool is_whole = setting.type == FieldType::kInteger;
  if (number >= setting.least && number <= setting.most &&
      (!is_whole || number == std::trunc(number))) {
    return number;
  }
  refuse(setting.name, " is ", text, ", but must be a ", is_whole ? "whole " : "", "number from ",
         setting.least, " to ", setting.most);
}

void set_argument(Config& config, std::string_view name, std::string_view text) {
  std::string spelt(name);
  std::ranges::replace(spelt, '_', '-');
  std::string names;
  for (const Setting& setting : settings()) {
    if (setting.name == nullptr) continue;
    if (spelt == setting.name) return setting.set(config, value_in(setting, text));
    names.append(names.empty() ? "" : ", ").append(setting.name);
  }
  refuse("there is no setting ", name, ". There are ", names);
}

}  // namespace echocancel
