#include "tools/report/report.hpp"

#include <algorithm>

#include "tools/failure.hpp"
#include "tools/report/diagnosis.hpp"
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

std::string as_text(const std::string& text) {
  return owned_text(
      g_markup_escape_text(owned_text(g_utf8_make_valid(text.c_str(), -1)).c_str(), -1));
}

std::string heading(const char* title, const std::string& detail) {
  return std::string("<h2>") + title + " <span>" + as_text(detail) + "</span></h2>\n";
}

/// Each over about half a second, since one frame may fall between words.
std::vector<std::optional<double>> erle_over_time(const Timeline& timeline) {
  const std::vector<Timeline::Column>& columns = timeline.columns();
  const std::ptrdiff_t count = std::ssize(columns);
  const auto reach = static_cast<std::ptrdiff_t>(0.25 * count / timeline.duration_s());
  std::vector<std::optional<double>> values(columns.size());
  for (std::ptrdiff_t i = 0; i < count; ++i) {
    Timeline::Removal removal;
    for (auto j = std::max(i - reach, {}); j <= std::min(i + reach, count - 1); ++j) {
      removal.add(columns[j].removal);
    }
    if (columns[i].removal.before > 0) values[i] = removal.db();
  }
  return values;
}

std::vector<std::optional<double>> delay_over_time(const Timeline& timeline) {
  std::vector<std::optional<double>> values(timeline.columns().size());
  std::ranges::transform(timeline.columns(), values.begin(), [](const Timeline::Column& column) {
    return column.stats.delay_locked ? std::optional(column.stats.delay_ms) : std::nullopt;
  });
  return values;
}

}  // namespace

void write_report(const OutputFile& file, const Options& options, const Timeline& timeline,
                  const std::vector<std::string>& findings) {
  file.write(kHead);
  file.write("<p class='summary'>" + as_text(summary(timeline)) + "</p>\n");
  file.write(
      "<p class='note'>ERLE, the echo return loss enhancement, is how many decibels quieter the "
      "output is than the microphone while only the far end is heard. Higher is better, and the "
      "room's own noise limits it.</p>\n");
  for (const std::string& finding : findings) {
    file.write("<p class='finding'>" + as_text(finding) + "</p>\n");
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
      static_cast<double>(timeline.excerpt(kMic).size()) / timeline.rate_hz(),
      timeline.duration_s()));
  file.flush();
}

}  // namespace echocancel::tool
