#include "tools/options.hpp"

#include <sndfile.h>

#include <algorithm>
#include <array>
#include <cstdio>
#include <cstdlib>
#include <sstream>

#include "element/element.hpp"
#include "tools/failure.hpp"
#include "tools/property_options.hpp"

namespace echocancel::tool {
namespace {

constexpr const char* kSummary =
    "Removes the loudspeaker's echo from a recording.\n\n"
    "  echocancel --mic MIC --ref PLAYED --out CLEAN.wav\n"
    "  echocancel --in BOTH --out CLEAN.wav\n\n"
    "A FILE of - is standard input or output. The element's properties go in as --name=value.";

constexpr const char* kExamples =
    "Examples:\n"
    "  Two recorders, started up to ten minutes apart:\n"
    "    echocancel --mic phone.m4a --ref far.wav --out clean.flac --report report.html\n"
    "  A screen recording with the desktop's sound and then the microphone:\n"
    "    echocancel --in screen.mkv --ref-track 1 --mic-track 2 --out clean.wav\n"
    "  Between two ffmpegs:\n"
    "    ffmpeg -i talk.mp4 -f wav - | echocancel --mic - --ref far.wav --out - | ffmpeg -i - "
    "clean.m4a\n"
    "  Audio with no header:\n"
    "    echocancel --mic mic.raw --ref far.raw --raw s16le:16000:1 --out clean.raw\n";

/// From the likes of s16le:16000:1, with FFmpeg's names.
std::optional<RawFormat> raw_format(const std::string& text) {
  if (text.empty()) return std::nullopt;
  constexpr std::array<std::pair<std::string_view, int>, 9> kEncodings{{
      {"s16le", SF_FORMAT_PCM_16 | SF_ENDIAN_LITTLE},
      {"s16be", SF_FORMAT_PCM_16 | SF_ENDIAN_BIG},
      {"s24le", SF_FORMAT_PCM_24 | SF_ENDIAN_LITTLE},
      {"s32le", SF_FORMAT_PCM_32 | SF_ENDIAN_LITTLE},
      {"f32le", SF_FORMAT_FLOAT | SF_ENDIAN_LITTLE},
      {"f64le", SF_FORMAT_DOUBLE | SF_ENDIAN_LITTLE},
      {"u8", SF_FORMAT_PCM_U8},
      {"mulaw", SF_FORMAT_ULAW},
      {"alaw", SF_FORMAT_ALAW},
  }};
  RawFormat raw;
  std::istringstream rest(text);
  std::string name;
  std::getline(rest, name, ':') >> raw.rate_hz;
  if (!rest.eof() && rest.peek() == ':') rest.ignore() >> raw.channels;
  std::string names;
  for (const auto& [known, encoding] : kEncodings) {
    if (known == name) raw.encoding = encoding;
    names += (names.empty() ? "" : ", ") + std::string(known);
  }
  if (raw.encoding == 0 || rest.fail() || !rest.eof() || raw.rate_hz < 1 || raw.channels < 1) {
    throw UsageError("the raw format is " + text +
                     ", but must be like s16le:16000:1, for the encoding, the rate and the "
                     "channels. The encodings are " +
                     names);
  }
  return raw;
}

/// From 1 on the command line, and from 0 in the result.
std::optional<int> track_number(const std::string& option, const std::string& text) {
  if (text.empty()) return std::nullopt;
  gint64 number = 0;
  if (g_ascii_string_to_signed(text.c_str(), 10, 1, G_MAXINT, &number, nullptr) == FALSE) {
    throw UsageError(option + " is " + text + ", but must be a number from 1");
  }
  return static_cast<int>(number - 1);
}

/// From the likes of 1,2 and 1-4.
std::vector<int> channel_list(const std::string& option, const std::string& text) {
  const auto refusal = [&] {
    return UsageError(option + " is " + text + ", but must be like 1, 1,2 or 1-4");
  };
  std::vector<int> channels;
  for (std::istringstream rest(text); rest.peek() != EOF;) {
    int first = 0;
    rest >> first;
    int last = first;
    if (!rest.eof() && rest.peek() == '-') rest.ignore() >> last;
    if (rest.fail() || first < 1 || last < first || last > kMaxFileChannels) throw refusal();
    for (int channel = first; channel <= last; ++channel) channels.push_back(channel - 1);
    if (!rest.eof() && rest.get() != ',') throw refusal();
  }
  return channels;
}

std::optional<BatchConfig> batch_config(const std::string& name, int taps) {
  if (name.empty() && taps != 0) throw UsageError("--taps needs --batch");
  if (name.empty()) return std::nullopt;
  if (name == "least-squares") return BatchConfig{BatchMethod::kLeastSquares, taps};
  if (name == "gunther") return BatchConfig{BatchMethod::kGunther, taps};
  if (name == "semi-blind") return BatchConfig{BatchMethod::kSemiBlind, taps};
  if (name == "power-filter") {
    return BatchConfig{
        .method = BatchMethod::kLeastSquares, .taps = taps, .bases = BasisSet::kGeneralised};
  }
  throw UsageError("--batch is " + name +
                   ", but must be one of least-squares, gunther, semi-blind, power-filter");
}

void choose_sources(const std::string& both, Options& options) {
  if (both.empty() ? options.mic.path.empty() || options.reference.path.empty()
                   : !options.mic.path.empty() || !options.reference.path.empty()) {
    throw UsageError("give either --mic and --ref, or --in");
  }
  if (both.empty()) return;
  options.mic.path = options.reference.path = both;
  if (options.mic.track.has_value() != options.reference.track.has_value()) {
    throw UsageError("with --in, give both --mic-track and --ref-track, or neither");
  }
  if (options.mic.track != options.reference.track) return;
  options.mic.otherwise = Source::Default::kFirstPart;
  options.reference.otherwise = Source::Default::kLastPart;
  if (options.mic.channels.empty() != options.reference.channels.empty()) {
    throw UsageError("with --in, give both --mic-channels and --ref-channels, or neither");
  }
  if (std::ranges::find_first_of(options.mic.channels, options.reference.channels) !=
      options.mic.channels.end()) {
    throw UsageError("--mic-channels and --ref-channels share a channel");
  }
}

/// An option's text as it was typed, in whatever encoding.
class TextOption {
 public:
  TextOption() = default;
  TextOption(const TextOption&) = delete;
  TextOption& operator=(const TextOption&) = delete;
  ~TextOption() { g_free(text_); }

  GOptionEntry entry(const char* name, const char* argument, const char* help) {
    return {name, 0, 0, G_OPTION_ARG_FILENAME, static_cast<void*>(&text_), help, argument};
  }
  [[nodiscard]] std::string text() const { return text_ != nullptr ? text_ : ""; }

 private:
  gchar* text_ = nullptr;
};

/// GLib's own optional values would take a setting for the file, and would refuse `-`.
void name_the_report(std::span<char*> arguments, const PropertyOptions& properties) {
  static std::string with_default = "--report=report.html";
  for (std::size_t i = 0; i < arguments.size(); ++i) {
    if (std::string_view(arguments[i]) != "--report") continue;
    const std::string next = i + 1 < arguments.size() ? arguments[i + 1] : "--";
    if (next.starts_with("--") || next == "-q" || properties.is_assignment(next)) {
      arguments[i] = with_default.data();
    }
  }
}

}  // namespace

Options parse_options(int argc, char** argv) {
  TextOption mic, reference, both, mic_channels, reference_channels, out, report, batch;
  TextOption mic_track, reference_track, raw, mic_raw, reference_raw;
  gint taps = 0;
  gboolean quiet = FALSE;
  gboolean version = FALSE;
  const std::array entries{
      mic.entry("mic", "FILE", "What the microphone recorded"),
      reference.entry("ref", "FILE", "What the loudspeaker played"),
      both.entry("in", "FILE", "One file with both; by default its last channel is the reference"),
      mic_channels.entry("mic-channels", "LIST", "The microphone's channels, such as 1,2 or 1-4"),
      reference_channels.entry("ref-channels", "LIST", "The reference's channels"),
      mic_track.entry("mic-track", "N", "The microphone's audio track, from 1"),
      reference_track.entry("ref-track", "N", "The reference's audio track"),
      raw.entry("raw", "FORMAT", "Both inputs have no header, and are like s16le:16000:1"),
      mic_raw.entry("mic-raw", "FORMAT", "The same for the microphone alone"),
      reference_raw.entry("ref-raw", "FORMAT", "The same for the reference alone"),
      out.entry("out", "FILE", "The microphone without the echo: .wav, .flac or .ogg"),
      report.entry("report", "FILE",
                   "An HTML page with spectrograms, players and a diagnosis (report.html)"),
      batch.entry("batch", "METHOD",
                  "Fit one fixed filter to the whole file: least-squares, gunther, semi-blind or "
                  "power-filter"),
      GOptionEntry{"taps", 0, 0, G_OPTION_ARG_INT, &taps, "The length of that filter", "SAMPLES"},
      GOptionEntry{"quiet", 'q', 0, G_OPTION_ARG_NONE, &quiet, "Print only errors", nullptr},
      GOptionEntry{"version", 0, 0, G_OPTION_ARG_NONE, &version, "Print the version", nullptr},
      GOptionEntry{},
  };
  PropertyOptions properties;
  name_the_report(std::span(argv, argc), properties);
  const gst::Handle<GOptionContext, g_option_context_free> context(g_option_context_new(nullptr));
  g_option_context_set_summary(context.get(), kSummary);
  g_option_context_set_description(context.get(), kExamples);
  g_option_context_add_main_entries(context.get(), entries.data(), nullptr);
  properties.add_to(context.get());
  GError* error = nullptr;
  if (g_option_context_parse(context.get(), &argc, &argv, &error) == FALSE) {
    throw UsageError(gst::Handle<GError, g_error_free>(error)->message);
  }
  if (version != FALSE) {
    std::puts("echocancel " VERSION);
    std::exit(EXIT_SUCCESS);
  }
  for (const char* argument : std::span(argv, argc).subspan(1)) properties.assign(argument);

  guint stats_interval_ms = 0;
  g_object_get(properties.element(), "stats-interval", &stats_interval_ms, nullptr);
  Options options{
      .mic = {mic.text(), channel_list("--mic-channels", mic_channels.text()),
              track_number("--mic-track", mic_track.text()),
              raw_format(mic_raw.text().empty() ? raw.text() : mic_raw.text())},
      .reference = {reference.text(), channel_list("--ref-channels", reference_channels.text()),
                    track_number("--ref-track", reference_track.text()),
                    raw_format(reference_raw.text().empty() ? raw.text() : reference_raw.text())},
      .out_path = out.text(),
      .report_path = report.text(),
      .config = gst::config_of(properties.element()),
      .batch = batch_config(batch.text(), taps),
      .stats_interval_ms = static_cast<int>(std::min<guint>(stats_interval_ms, G_MAXINT)),
      .quiet = quiet != FALSE};
  choose_sources(both.text(), options);
  if (options.out_path.empty() && options.report_path.empty()) {
    throw UsageError("give --out or --report");
  }
  if (options.out_path == "-" && options.report_path == "-") {
    throw UsageError("--out and --report cannot both be standard output");
  }
  return options;
}

}  // namespace echocancel::tool
