#pragma once

#include <string>
#include <utility>

#include "experiments/voices.hpp"

namespace echocancel::test {

/// Prints measurements for figures.py, one to a line. That gathers those of a cell into their mean
/// and range. Rows and columns come in the order of their first measurement.
class Table {
 public:
  explicit Table(std::string title) : title_(std::move(title)) {}

  void add(const std::string& row, const std::string& column, double value, int decimals = 1) const;

  /// Leaves two WAV files in the working folder, for figures.py to rate by "pesq" or "stoi".
  void add(const std::string& row, const std::string& column, const char* measure,
           const Speech& speech) const;

 private:
  std::string title_;
};

/// As short as it can be written.
std::string number(double value);

void print_comparison();
void print_forgetting();
void print_aux_ica();
void print_aux_ica_long_call();
void print_semi_blind();
void print_power_filter();
void print_ecobliss();
void print_nmf();

}  // namespace echocancel::test
