// Measures one section of the figures. tests/papers/figures.py runs it, and makes the tables.

#include <cstdio>
#include <exception>
#include <map>

#include "figures/table.hpp"

int main(int argc, char** argv) try {
  using namespace echocancel::test;
  const std::map<std::string, void (*)()> sections{
      {"comparison", print_comparison}, {"forgetting", print_forgetting},
      {"aux-ica", print_aux_ica},       {"aux-ica-long", print_aux_ica_long_call},
      {"semi-blind", print_semi_blind}, {"power-filter", print_power_filter},
      {"ecobliss", print_ecobliss},     {"nmf", print_nmf}};
  if (argc == 2 && sections.contains(argv[1])) {
    sections.at(argv[1])();
    return 0;
  }
  std::fputs("usage: paper-figures SECTION, which is one of:", stderr);
  for (const auto& section : sections) std::fprintf(stderr, " %s", section.first.c_str());
  std::fputs("\n", stderr);
  return 2;
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
