#include "experiments/aux_ica.hpp"

#include "experiments/aux_iva.hpp"
#include "figures/table.hpp"
#include "linear/baselines/lms.hpp"
#include "linear/papers/aux_ica.hpp"

namespace echocancel::test {
namespace {

void print_aux_ica_table_2() {
  const Table misalignment("Table 2: misalignment, dB");
  const Table pesq("Table 2: PESQ");
  for (const auto& [column, misalignment_db, score] : {std::tuple{"NLMS", -18.15, 1.17},
                                                       {"RLS", -36.08, 2.47},
                                                       {"Aux-ICA as printed", -52.31, 4.12}}) {
    misalignment.add("The paper", column, misalignment_db);
    pesq.add("The paper", column, score, 2);
  }
  for (const bool pauses : {true, false}) {
    const char* row = pauses ? "The talker pauses every other second" : "The talker goes on";
    for (const Voices& voices : kVoicePairs) {
      const MusicEcho scene(voices, pauses);
      const auto add = [&](const char* column, linear::SampleFilter&& filter) {
        const MusicEcho::Result result = scene.run(std::move(filter));
        misalignment.add(row, column, result.misalignment_db);
        pesq.add(row, column, "pesq", result.speech);
      };
      const Config config = in_time(Algorithm::kNlms, MusicEcho::kTaps);
      add("NLMS", linear::SampleLms(config));
      add("RLS", linear::DenseRls(config));
      add("Aux-ICA as printed", PrintedAuxIca(config));
      add("Aux-ICA as shipped", linear::SampleAuxIca(config));
    }
  }
}

void print_aux_ica_table_3() {
  struct Row {
    const char* name;
    std::optional<Algorithm> algorithm;
    std::array<double, 3> recall_percent;
  };
  constexpr std::array kSersDb{-25, -20, -17};
  const std::array rows{Row{"No canceller", {}, {1.7, 0.8, 0.8}},
                        Row{"NLMS", Algorithm::kNlms, {16.7, 57.5, 88.3}},
                        Row{"RLS", Algorithm::kRls, {36.7, 73.3, 88.3}},
                        Row{"Aux-ICA", Algorithm::kAuxIca, {71.7, 95.0, 95.0}}};
  for (const Voices& voices : kVoicePairs) {
    const Television scene(voices, 10);
    for (const Row& row : rows) {
      for (std::size_t i = 0; i < kSersDb.size(); ++i) {
        const std::string column = "SER " + number(kSersDb[i]) + " dB";
        const Television::Result result = scene.run(row.algorithm, kSersDb[i]);
        Table("Table 3: the paper's recall, %").add(row.name, column, row.recall_percent[i]);
        Table("Table 3: our SINR, dB").add(row.name, column, result.sinr_db);
        Table("Table 3: our STOI").add(row.name, column, "stoi", result.speech);
      }
    }
  }
}

}  // namespace

void print_aux_ica_long_call() {
  constexpr double kSerDb = -20;
  const Table table("Table 3 at SER -20 dB");
  for (const Voices& voices : kVoicePairs) {
    const Television short_call(voices, 10);
    const Television long_call(voices, 40);
    for (const auto& [row, algorithm] : {std::pair{"NLMS", Algorithm::kNlms},
                                         {"RLS", Algorithm::kRls},
                                         {"Aux-ICA", Algorithm::kAuxIca}}) {
      table.add(row, "10 s: echo removed, dB", short_call.echo_removed_db(algorithm, kSerDb));
      table.add(row, "40 s: echo removed, dB", long_call.echo_removed_db(algorithm, kSerDb));
      const Television::Result result = long_call.run(algorithm, kSerDb);
      table.add(row, "40 s: SINR, dB", result.sinr_db);
      table.add(row, "40 s: STOI", "stoi", result.speech);
    }
  }
}

void print_aux_ica() {
  print_aux_ica_table_2();
  print_aux_ica_table_3();
  const Table table("Aux-IVA on two talkers, dB");
  for (const bool with_echo : {false, true}) {
    const char* row = with_echo ? "With an echo that Aux-ICA cancels first" : "With no echo";
    for (const Voices& voices : kVoicePairs) {
      const SeparatedTalkers result = separate_two_talkers(voices, with_echo);
      table.add(row, "SIR gained", result.sir_gain_db);
      table.add(row, "SDR of the worse output", result.sdr_db);
    }
  }
}

}  // namespace echocancel::test
