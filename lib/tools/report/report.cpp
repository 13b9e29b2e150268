#include "tools/report/report.hpp"

#include <algorithm>
#include <utility>

#include "tools/failure.hpp"
#include "tools/report/drawing.hpp"

namespace echocancel::tool {
namespace {

constexpr const char* kHead = R"(<!DOCTYPE html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Echo report</title>
<style>
body { font: 16px/1.45 system-ui, sans-serif; max-width: 62rem; margin: 1.5rem auto;
       padding: 0 1rem; color: #1c1c1c; background: #fff; }
h1 { margin-bottom: 0; }
h2 { font-size: 1.05rem; margin: 1.3rem 0 .2rem; overflow-wrap: anywhere; }
h2 span, .note { font-weight: normal; color: #595959; }
.summary { font-size: 1.25rem; margin: .3rem 0; }
.finding, .fine { padding: .5rem .8rem; margin: .5rem 0; border-left: 4px solid; }
.finding { background: #fff4e0; border-color: #d9820b; }
.fine { background: #eaf6ec; border-color: #2e8540; }
audio { width: 100%; height: 2rem; }
text { font-size: 12px; fill: #595959; }
.grid { stroke: #e2e2e2; }
.line { fill: none; stroke: #1f5fbf; stroke-width: 1.5; }
</style>
<h1>Echo report</h1>
)";

/// With control characters and the `special` ones printed as `escape`, and bad bytes replaced.
std::string escaped(const std::string& text, std::string_view special, const char* escape) {
  std::string result;
  const auto* at = reinterpret_cast<const std::uint8_t*>(text.data());
  for (const std::uint8_t* end = at + text.size(); at < end;) {
    const std::uint8_t* first = at;
    std::int32_t code = 0;
    if (av_utf8_decode(&code, &at, end, 0) < 0) {
      result += "\uFFFD";
    } else if (code < ' ' || special.find(*first) != std::string_view::npos) {
      result += printed(escape, code);
    } else {
      result.append(first, at);
    }
  }
  return result;
}

std::string as_text(const std::string& text) { return escaped(text, "<>&", "&#%d;"); }

std::string as_json(const std::string& text) {
  return '"' + escaped(text, "\"\\", "\\u%04x") + '"';
}

std::string as_json(std::optional<double> number) {
  return number && std::isfinite(*number) ? printed("%.8g", std::round(*number * 1e6) / 1e6)
                                          : "null";
}

std::string as_json(const Finding& finding) {
  return "\n    {\"kind\": " + as_json(finding.kind) + ", \"text\": " + as_json(finding.text) + "}";
}

template <class T>
std::string as_json(const std::vector<T>& values) {
  std::string text;
  for (const T& value : values) text += (text.empty() ? "" : ", ") + as_json(value);
  return "[" + text + "]";
}

std::string heading(const char* title, const std::string& detail) {
  return std::string("<h2>") + title + " <span>" + as_text(detail) + "</span></h2>\n";
}

/// Each over about half a second, since one frame may fall between words.
std::vector<std::optional<double>> erle_over_time(const Timeline& timeline) {
  const std::vector<Detail::Column>& columns = timeline.detail.columns;
  const std::ptrdiff_t count = std::ssize(columns);
  const auto reach = static_cast<std::ptrdiff_t>(0.25 * count / timeline.duration_s());
  std::vector<std::optional<double>> values(columns.size());
  for (std::ptrdiff_t i = 0; i < count; ++i) {
    Removal removal;
    for (auto j = std::max(i - reach, {}); j <= std::min(i + reach, count - 1); ++j) {
      removal.add(columns[j].removal);
    }
    if (columns[i].removal.before > 0) values[i] = removal.db();
  }
  return values;
}

std::vector<std::optional<double>> delay_over_time(const Timeline& timeline) {
  std::vector<std::optional<double>> values(timeline.detail.columns.size());
  std::ranges::transform(timeline.detail.columns, values.begin(), &Detail::Column::delay_ms);
  return values;
}

void write_figures(const OutputFile& file, const Survey& survey, const Timeline& timeline,
                   const Findings& findings) {
  const auto if_locked = [&](double value) {
    return timeline.ever_locked() ? std::optional(value) : std::nullopt;
  };
  const std::vector<Run>& runs = survey.offsets.runs;
  const std::vector<std::pair<std::string, std::string>> members{
      {"duration_s", as_json(timeline.duration_s())},
      {"delay_ms", as_json(if_locked(timeline.last_locked.delay_ms))},
      {"drift_ppm", as_json(if_locked(timeline.last_locked.drift_ppm))},
      {"erle_db", as_json(timeline.erle_db())},
      {"offset_s", as_json(runs.empty() ? std::nullopt : std::optional(runs[0].delay_s))},
      {"reference_speed", as_json(survey.speed)},
      {"findings", as_json(findings)},
      {"erle_db_over_time", as_json(erle_over_time(timeline))},
      {"delay_ms_over_time", as_json(delay_over_time(timeline))},
  };
  for (const char* before = "{"; const auto& [name, value] : members) {
    file.write(std::exchange(before, ",") + ("\n  " + as_json(name)) + ": " + value);
  }
  file.write("\n}\n");
}

void write_page(const OutputFile& file, const Options& options, const Timeline& timeline,
                const Findings& findings) {
  file.write(kHead);
  file.write("<p class='summary'>" + as_text(summary(timeline)) + "</p>\n");
  file.write(
      "<p class='note'>ERLE, the echo return loss enhancement, is how many decibels quieter the "
      "output is than the microphone while only the far end is heard. Higher is better, and the "
      "room's own noise limits it.</p>\n");
  for (const Finding& finding : findings) {
    file.write("<p class='finding'>" + as_text(finding.text) + "</p>\n");
  }
  if (findings.empty()) {
    file.write(
        "<p class='fine'>The echo was found, and nothing looks wrong with the inputs.</p>\n");
  }
  const auto write_track = [&](const char* title, const std::string& path, Track track) {
    file.write(heading(title, path) + spectrogram(timeline, track) + player(timeline, track));
  };
  write_track("Before", options.mic.path, kMic);
  write_track("After", options.out_path, kOut);
  write_track("Reference", options.reference.path, kReference);
  file.write(
      heading("ERLE", "how much quieter the output is; it falls while the local talker speaks") +
      chart(erle_over_time(timeline), 10, "dB", timeline.duration_s()));
  file.write(heading("Delay", "from the reference to its strongest echo") +
             chart(delay_over_time(timeline), 4, "ms", timeline.duration_s()));
  file.write(printed(
      "<p class='note'>Channels are mixed to one here. The players hold the first %.0f s of %.0f. "
      "The spectrograms share one scale, of 90 dB.</p>\n</html>\n",
      static_cast<double>(timeline.detail.excerpts[kMic].size()) / timeline.rate_hz,
      timeline.duration_s()));
}

}  // namespace

std::string summary(const Timeline& timeline) {
  const Stats& stats = timeline.last_locked;
  if (!timeline.ever_locked()) {
    return printed("delay unknown, drift unknown, ERLE %.1f dB", timeline.erle_db());
  }
  return printed("delay %.1f ms, drift %ld ppm, ERLE %.1f dB", stats.delay_ms,
                 std::lround(stats.drift_ppm), timeline.erle_db());
}

void check_report_path(const std::string& path) {
  const std::string ending = ending_of(path);
  if (path == "-" || ending == ".html" || ending == ".htm" || ending == ".json") return;
  std::error_code absent;
  std::string start;
  if (std::filesystem::is_regular_file(path, absent) &&
      std::filesystem::file_size(path, absent) > 0) {
    start = open_inputs({path})[0].bytes(0, 32);
  }
  if (av_guess_format(nullptr, ending.c_str(), nullptr) != nullptr ||
      !std::string_view(kHead).starts_with(start)) {
    throw FileError(
        path,
        "a report must not overwrite a recording, or pass for one. End its name in .html or .json");
  }
}

void write_report(const OutputFile& file, const Options& options, const Survey& survey,
                  const Timeline& timeline, const Findings& findings) {
  if (ending_of(file.name()) == ".json") {
    write_figures(file, survey, timeline, findings);
  } else {
    write_page(file, options, timeline, findings);
  }
  file.flush();
}

}  // namespace echocancel::tool
