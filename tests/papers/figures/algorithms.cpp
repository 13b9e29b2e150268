// The tables that compare the algorithms, and their forgetting factors.

#include "experiments/calls.hpp"
#include "figures/table.hpp"

namespace echocancel::test {

void print_comparison() {
  const Table table("Algorithm, dB");
  for (const Form& form : all_forms()) {
    if (form.config.domain == Domain::kTime) continue;
    for (const Voices& voices : kVoicePairs) {
      const auto score = [&](Situation situation) {
        return score_call(form.config, situation, voices);
      };
      const CallScore still = score(Situation::kStillRoom);
      table.add(form.name, "Still room: ERLE", still.erle_db);
      table.add(form.name, "Still room: SDR", still.sdr_db);
      table.add(form.name, "Constant double talk: SDR",
                score(Situation::kConstantDoubleTalk).sdr_db);
      table.add(form.name, "Path change: ERLE", score(Situation::kPathChange).erle_db);
      const CallScore overdriven = score(Situation::kOverdriven);
      table.add(form.name, "Overdriven: ERLE", overdriven.erle_db);
      table.add(form.name, "Overdriven: SDR", overdriven.sdr_db);
    }
  }
}

void print_forgetting() {
  const Table following("ERLE after a path change, dB");
  const Table removed("ERLE in a still room, dB");
  const Table kept("SDR in a still room, dB");
  const Table others("Other forms, dB");
  for (Form form : all_forms()) {
    const bool swept = form.is_default();
    form.config = cheapened(form.config);
    for (const double factor :
         swept ? std::vector{0.9, 0.95, 0.98, 0.995, 0.999} : std::vector{0.95, 0.999}) {
      form.config.forgetting_factor = factor;
      const auto add = [&](const Table& table, const std::string& measure, double value_db) {
        if (swept) return table.add(form.name, number(factor), value_db);
        others.add(form.name, number(factor) + ": " + measure, value_db);
      };
      for (const Voices& voices : kVoicePairs) {
        add(following, "path change ERLE",
            score_call(form.config, Situation::kPathChange, voices).erle_db);
        const CallScore still = score_call(form.config, Situation::kStillRoom, voices);
        add(removed, "still ERLE", still.erle_db);
        add(kept, "still SDR", still.sdr_db);
      }
    }
  }
}

}  // namespace echocancel::test
