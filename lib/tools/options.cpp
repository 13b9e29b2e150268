#include "tools/options.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <cstdio>
#include <cstdlib>
#include <map>
#include <sstream>

#include "api/arguments.hpp"
#include "echocancel/fields.hpp"
#include "tools/failure.hpp"

namespace echocancel::tool {
namespace {

struct Option {
  std::string_view name;
  /// Empty for a switch.
  std::string_view value;
  const char* help;
};

constexpr auto kOptions = std::to_array<Option>({
    {"mic", "FILE", "What the microphone recorded"},
    {"ref", "FILE", "What the loudspeaker played, which is called the reference"},
    {"in", "FILE", "One file with both; by default its last channel is the reference"},
    {"mic-channels", "LIST", "The microphone's channels, such as 1,2 or 1-4"},
    {"ref-channels", "LIST", "The reference's channels"},
    {"mic-track", "N", "The microphone's audio track, from 1"},
    {"ref-track", "N", "The reference's audio track"},
    {"raw", "FORMAT", "ENCODING:RATE:CHANNELS of inputs with no header, such as s16le:16000:1"},
    {"mic-raw", "FORMAT", "The same for the microphone alone"},
    {"ref-raw", "FORMAT", "The same for the reference alone"},
    {"out", "FILE", "The microphone without the echo: .wav, .flac, .m4a, .opus, .mkv and more"},
    {"report", "FILE", "Write the diagnosis as a page (report.html by default), or as .json"},
    {"batch", "METHOD", "Fit one fixed filter: least-squares, gunther, semi-blind or power-filter"},
    {"taps", "SAMPLES", "The length of that filter"},
    {"stats-interval", "MS", "Print a line of statistics for every MS milliseconds of audio"},
    {"quiet", "", "Print only errors (-q)"},
    {"version", "", "Print the version"},
    {"help", "", "Print this (-h)"},
    {"help-properties", "", "Print the properties, such as --noise-suppression"},
    {"help-all", "", "Print this and the properties"},
});

constexpr const char* kSummary = R"(Removes the loudspeaker's echo from a recording.

  echocancel --mic MIC --ref PLAYED --out CLEAN.wav
  echocancel --in BOTH --out CLEAN.wav

A FILE of - is standard input or output. The element's properties go in as --name=value.
)";

constexpr const char* kExamples = R"(
Two recorders, started up to ten minutes apart:
  echocancel --mic phone.m4a --ref far.wav --out clean.flac --report report.html
A screen recording with the desktop's sound and then the microphone, which keeps its picture:
  echocancel --in screen.mkv --ref-track 1 --mic-track 2 --out clean.mkv
Audio with no header:
  echocancel --mic mic.raw --ref far.raw --raw s16le:16000:1 --out clean.raw)";

/// From the likes of s16le:16000:1, with FFmpeg's names.
std::optional<RawFormat> raw_format(const std::string& text) {
  if (text.empty()) return std::nullopt;
  constexpr const char* kEncodings = "s16le,s16be,s24le,s32le,f32le,f64le,u8,mulaw,alaw";
  RawFormat raw;
  std::istringstream rest(text);
  std::getline(rest, raw.encoding, ':') >> raw.rate_hz;
  if (!rest.eof() && rest.peek() == ':') rest.ignore() >> raw.channels;
  if (!is_one_of(av_guess_format(raw.encoding.c_str(), nullptr, nullptr), kEncodings) ||
      rest.fail() || !rest.eof() || raw.rate_hz < 1 || raw.channels < 1 ||
      raw.channels > kMaxFileChannels) {
    throw UsageError("the raw format is " + text +
                     ", but must be like s16le:16000:1, for the encoding, the rate and the "
                     "channels. The encodings are " +
                     kEncodings);
  }
  return raw;
}

/// 0 if it was not given.
int whole_number(const std::string& option, const std::string& text, int least) {
  int number = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), number);
  if (text.empty() || (error == std::errc() && *end == 0 && number >= least)) return number;
  throw UsageError(option + " is " + text + ", but must be a number from " + std::to_string(least));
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

const Setting* find_setting(std::string_view name) {
  const auto found = std::ranges::find_if(
      settings(), [=](const Setting& row) { return row.name != nullptr && row.name == name; });
  return found != settings().end() ? &*found : nullptr;
}

void print_help(bool of_options, bool of_properties) {
  if (of_options) {
    std::puts(kSummary);
    for (const Option& option : kOptions) {
      std::printf("  --%-20s %s\n",
                  (std::string(option.name) + " " + std::string(option.value)).c_str(),
                  option.help);
    }
    std::puts(kExamples);
  }
  for (const Setting& row : settings()) {
    if (!of_properties || row.name == nullptr) continue;
    std::string values = row.type == FieldType::kFlag ? "true|false" : "";
    for (const Choice& choice : row.choices)
      values.append(values.empty() ? "" : "|").append(choice.name);
    if (values.empty()) values = printed("%g..%g", row.least, row.most);
    std::printf("  --%s=%s\n      %s\n", row.name, values.c_str(), row.description);
  }
}

/// Takes the values of a launch line.
void set_property(Config& config, const std::string& name, std::string text) try {
  const Setting* setting = find_setting(name);
  if (setting == nullptr) throw UsageError("there is no option or property " + name);
  if (setting->type == FieldType::kFlag) {
    if (av_match_name(text.c_str(), "true,yes,t") != 0) text = "true";
    if (av_match_name(text.c_str(), "false,no,f") != 0) text = "false";
  }
  set_argument(config, name, text);
} catch (const ConfigError& refusal) {
  throw UsageError(refusal.what());
}

struct Word {
  std::string name;
  std::optional<std::string> value;
  bool has_dashes = false;

  explicit Word(std::string text) {
    if (text == "-q") text = "--quiet";
    if (text == "-h" || text == "-?") text = "--help";
    has_dashes = text.starts_with("--");
    if (has_dashes) text.erase(0, 2);
    name = text.substr(0, text.find('='));
    if (name != text) value = text.substr(name.size() + 1);
    std::ranges::replace(name, '_', '-');
  }

  /// As opposed to the value of the word before.
  [[nodiscard]] bool stands_alone() const {
    return has_dashes || (value && (find_setting(name) != nullptr || name == "stats-interval"));
  }
};

/// Sets the properties, and returns the options by their names.
std::map<std::string, std::string> read_words(std::span<char*> words, Config& config) {
  std::map<std::string, std::string> given;
  for (std::size_t i = 0; i < words.size(); ++i) {
    Word word(words[i]);
    if (word.has_dashes && word.name.empty()) continue;
    if (!word.stands_alone() && !word.value)
      throw UsageError(words[i] + std::string(" is not an option or a property"));
    const auto* option = std::ranges::find(kOptions, word.name, &Option::name);
    const bool is_option = option != kOptions.end() && word.stands_alone();
    const Setting* setting = find_setting(word.name);
    const bool is_flag = setting != nullptr && setting->type == FieldType::kFlag;
    if (is_option && option->value.empty()) word.value = "true";
    const bool may_lack_value = is_flag || word.name == "report";
    if (!word.value && i + 1 < words.size() &&
        !(may_lack_value && Word(words[i + 1]).stands_alone())) {
      word.value = words[++i];
    }
    if (!word.value && may_lack_value) word.value = is_flag ? "true" : "report.html";
    if (!word.value && (is_option || setting != nullptr))
      throw UsageError("--" + word.name + " needs a value");
    if (is_option) {
      given[word.name] = word.value.value_or("");
    } else {
      set_property(config, word.name, word.value.value_or(""));
    }
  }
  return given;
}

}  // namespace

Options parse_options(int argc, char** argv) {
  Options options;
  std::map<std::string, std::string> given =
      read_words(std::span(argv, argc).subspan(1), options.config);
  const bool explains_options = given.contains("help") || given.contains("help-all");
  const bool explains_properties = given.contains("help-properties") || given.contains("help-all");
  print_help(explains_options, explains_properties);
  if (given.contains("version")) std::puts("echocancel " VERSION);
  if (explains_options || explains_properties || given.contains("version")) std::exit(EXIT_SUCCESS);

  const auto source = [&](const std::string& side) -> Source {
    const int track = whole_number("--" + side + "-track", given[side + "-track"], 1);
    return {given[side], channel_list("--" + side + "-channels", given[side + "-channels"]),
            track > 0 ? std::optional(track - 1) : std::nullopt,
            raw_format(given[given.contains(side + "-raw") ? side + "-raw" : "raw"])};
  };
  options.mic = source("mic");
  options.reference = source("ref");
  options.out_path = given["out"];
  options.report_path = given["report"];
  options.batch = batch_config(given["batch"], whole_number("--taps", given["taps"], 0));
  options.stats_interval_ms = whole_number("stats-interval", given["stats-interval"], 0);
  options.quiet = given.contains("quiet");
  choose_sources(given["in"], options);
  if (options.out_path.empty() && options.report_path.empty()) {
    throw UsageError("give --out or --report");
  }
  if (options.out_path == "-" && options.report_path == "-") {
    throw UsageError("--out and --report cannot both be standard output");
  }
  return options;
}

}  // namespace echocancel::tool
