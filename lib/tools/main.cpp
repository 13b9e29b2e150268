// The echocancel command.

#include <algorithm>
#include <cctype>
#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <optional>

#include "tools/cleaning.hpp"
#include "tools/failure.hpp"
#include "tools/io/writer.hpp"
#include "tools/report/report.hpp"

namespace echocancel::tool {
namespace {

constexpr int kUsageStatus = 2;

void print_stats(std::FILE* to, const Options& options, double from_s, double to_s,
                 const Piece& piece) {
  const auto intervals = [&](double time_s) {
    return std::llround(1000 * time_s) / options.stats_interval_ms;
  };
  if (options.stats_interval_ms == 0 || intervals(from_s) == intervals(to_s)) return;
  const Stats& stats = piece.stats;
  std::fprintf(
      to,
      "%.2f s: reference %s, delay %s %.1f ms, drift %.0f ppm, ERLE %.1f dB linear, %.1f total\n",
      to_s, stats.reference_present ? "present" : "silent",
      stats.delay_locked ? "locked at" : "assumed", stats.delay_ms + piece.shift_ms,
      stats.drift_ppm, stats.linear_erle_db, stats.total_erle_db);
}

void run(const Options& options) {
  Recordings recordings(options);
  const int out_channels = check_settings(options, Inputs(recordings));
  std::vector taken{options.mic.path, options.reference.path};
  std::optional<OutputFile> out;
  std::optional<OutputFile> report;
  if (!options.out_path.empty()) {
    out.emplace(options.out_path, taken);
    taken.push_back(options.out_path);
  }
  if (!options.report_path.empty()) {
    check_report_path(options.report_path);
    report.emplace(options.report_path, taken);
  }
  const bool piped = (out && out->is_standard_output()) || (report && report->is_standard_output());
  std::FILE* const words = piped ? stderr : stdout;

  std::optional<Writer> writer;
  if (out) {
    FileFormat format = recordings.mic_format;
    format.channels = out_channels;
    writer.emplace(*out, recordings.mic_file(), options.mic.raw, format, recordings.mic_reading);
  }
  recordings.take_survey();
  const int rate_hz = recordings.mic_reading.rate_hz;
  const double duration_s = recordings.survey().mic_duration_s;
  Timeline timeline{rate_hz, report.has_value(), {rate_hz, duration_s}};
  clean(options, recordings, [&](const Piece& piece) {
    const double start_s = timeline.duration_s();
    if (writer) writer->write(piece.out);
    timeline.add(piece);
    print_stats(words, options, start_s, timeline.duration_s(), piece);
  });
  if (writer) writer->finish(duration_s);

  const Findings findings = diagnose(options, recordings, timeline);
  if (report) {
    write_report(*report, options, recordings.survey(), timeline, findings);
    report->commit();
  }
  if (out) out->commit();
  if (options.quiet) return;
  for (const Finding& finding : findings) std::fprintf(words, "%s\n", finding.text.c_str());
  std::fprintf(words, "%s\n", summary(timeline).c_str());
}

/// On one line, whatever a file's name holds.
void print_error(std::string text) {
  std::ranges::replace_if(
      text, [](unsigned char c) { return std::iscntrl(c) != 0; }, '?');
  std::fprintf(stderr, "echocancel: %s\n", text.c_str());
}

}  // namespace
}  // namespace echocancel::tool

int main(int argc, char** argv) {
  namespace tool = echocancel::tool;
  try {
    tool::catch_interruptions();
    const tool::Options options = tool::parse_options(argc, argv);
    tool::run(options);
    return EXIT_SUCCESS;
  } catch (const tool::UsageError& error) {
    tool::print_error(std::string(error.what()) + " (see echocancel --help)");
    return tool::kUsageStatus;
  } catch (const std::exception& error) {
    tool::print_error(error.what());
    return EXIT_FAILURE;
  }
}
