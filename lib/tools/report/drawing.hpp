#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <sstream>
#include <string>
#include <vector>

#include "tools/failure.hpp"
#include "tools/report/timeline.hpp"

// The report's parts, each as HTML that refers to nothing outside itself.

namespace echocancel::tool {

// In the units of each picture's viewBox.
inline constexpr int kLeft = 64;
inline constexpr int kTop = 8;
inline constexpr int kPlotWidth = 900;
inline constexpr int kPlotHeight = 140;

inline constexpr double kDarkestDbfs = -110;
inline constexpr double kBrightestDbfs = -20;

inline void append_little_endian(std::string& bytes, int size,
                                 std::initializer_list<std::uint32_t> values) {
  for (const std::uint32_t value : values) {
    for (int i = 0; i < size; ++i) bytes.push_back(static_cast<char>(value >> (8 * i)));
  }
}

inline std::string data_uri(const char* type, const std::string& bytes) {
  std::vector<char> text(AV_BASE64_SIZE(bytes.size()));
  av_base64_encode(text.data(), text.size(), reinterpret_cast<const std::uint8_t*>(bytes.data()),
                   bytes.size());
  return std::string("data:") + type + ";base64," + text.data();
}

/// A BMP file with a palette, which every browser shows and no library is needed for.
inline std::string bitmap(const std::vector<Detail::Column>& columns, Track track) {
  constexpr std::uint32_t kPixelsOffset = 14 + 40 + 4 * 256;
  constexpr std::uint32_t kRows = Detail::kSpectrumRows;
  const auto width = static_cast<std::uint32_t>(columns.size());
  const std::uint32_t row_bytes = (width + 3) / 4 * 4;
  std::string bytes = "BM";
  append_little_endian(bytes, 4,
                       {kPixelsOffset + kRows * row_bytes, 0, kPixelsOffset, 40, width, kRows});
  append_little_endian(bytes, 2, {1, 8});
  append_little_endian(bytes, 4, {0, 0, 0, 0, 256, 0});
  // From black through purple and orange to pale yellow.
  for (int level = 0; level < 256; ++level) {
    const auto ramp = [level](int start, int end) {
      return static_cast<std::uint32_t>(std::clamp(255 * (level - start) / (end - start), 0, 255));
    };
    const std::uint32_t blue = std::min(ramp(0, 150), ramp(230, 0)) + ramp(200, 290);
    append_little_endian(bytes, 1, {std::min(blue, 255U), ramp(90, 255), ramp(20, 180), 0});
  }
  for (std::uint32_t row = 0; row < kRows; ++row) {
    for (const Detail::Column& column : columns) {
      const double level_dbfs = 10 * std::log10(column.powers[track][row] / column.frames + 1e-20);
      const double share = (level_dbfs - kDarkestDbfs) / (kBrightestDbfs - kDarkestDbfs);
      bytes.push_back(static_cast<char>(std::lround(255 * std::clamp(share, 0.0, 1.0))));
    }
    bytes.append(row_bytes - width, '\0');
  }
  return bytes;
}

/// 1, 2 or 5 times a power of ten, that cuts `range` into at most `parts`.
inline double round_step(double range, int parts) {
  const double decade = std::pow(10, std::floor(std::log10(range / parts)));
  for (const int factor : {1, 2, 5}) {
    if (factor * decade * parts >= range) return factor * decade;
  }
  return 10 * decade;
}

inline double height_of(double value, double low, double high) {
  return kTop + kPlotHeight * (high - value) / (high - low);
}

inline std::string with_axes(const std::string& plot, double low, double high, const char* unit,
                             double duration_s) {
  std::ostringstream svg;
  svg << "<svg viewBox='0 0 " << kLeft + kPlotWidth + 24 << ' ' << kTop + kPlotHeight + 22 << "'>";
  const double step = round_step(high - low, 5);
  for (int i = static_cast<int>(std::ceil(low / step)); i * step <= high; ++i) {
    const double y = height_of(i * step, low, high);
    svg << "<path class='grid' d='M" << kLeft << ' ' << y << 'h' << kPlotWidth << "'/><text x='"
        << kLeft - 6 << "' y='" << y + 4 << "' text-anchor='end'>" << i * step << ' ' << unit
        << "</text>";
  }
  const bool in_minutes = duration_s > 300;
  const double duration = in_minutes ? duration_s / 60 : duration_s;
  const double time_step = round_step(duration, 10);
  for (int i = 0; i * time_step <= duration; ++i) {
    svg << "<text x='" << kLeft + kPlotWidth * i * time_step / duration << "' y='"
        << kTop + kPlotHeight + 17 << "' text-anchor='middle'>" << i * time_step
        << (in_minutes ? " min" : " s") << "</text>";
  }
  return svg.str() + plot + "</svg>\n";
}

inline std::string spectrogram(const Timeline& timeline, Track track) {
  if (timeline.detail.columns.empty()) return "<p>Too short to draw.</p>\n";
  std::ostringstream image;
  image << "<image x='" << kLeft << "' y='" << kTop << "' width='" << kPlotWidth << "' height='"
        << kPlotHeight << "' preserveAspectRatio='none' href='"
        << data_uri("image/bmp", bitmap(timeline.detail.columns, track)) << "'/>";
  return with_axes(image.str(), 0, timeline.detail.top_hz() / 1000, "kHz", timeline.duration_s());
}

/// A line through values that span the whole recording, with gaps where there are none. The axis
/// spans at least `least_range`.
inline std::string chart(const std::vector<std::optional<double>>& values, double least_range,
                         const char* unit, double duration_s) {
  double low = HUGE_VAL;
  double high = -HUGE_VAL;
  for (const std::optional<double>& value : values) {
    low = std::min(low, value.value_or(low));
    high = std::max(high, value.value_or(high));
  }
  if (low > high) return "<p>Nothing to draw.</p>\n";
  const double margin = std::max(0.05 * (high - low), (least_range - (high - low)) / 2);
  low -= margin;
  high += margin;
  std::ostringstream line;
  line << "<path class='line' d='";
  for (std::size_t i = 0; i < values.size(); ++i) {
    if (!values[i]) continue;
    line << (i > 0 && values[i - 1] ? 'L' : 'M') << kLeft + kPlotWidth * (i + 0.5) / values.size()
         << ' ' << height_of(*values[i], low, high);
  }
  return with_axes(line.str() + "'/>", low, high, unit, duration_s);
}

inline std::string player(const Timeline& timeline, Track track) {
  const std::vector<std::int16_t>& samples = timeline.detail.excerpts[track];
  const auto data_bytes = static_cast<std::uint32_t>(2 * samples.size());
  const auto rate_hz = static_cast<std::uint32_t>(timeline.rate_hz);
  std::string wav = "RIFF";
  append_little_endian(wav, 4, {36 + data_bytes});
  wav += "WAVEfmt ";
  append_little_endian(wav, 4, {16});
  append_little_endian(wav, 2, {1, 1});
  append_little_endian(wav, 4, {rate_hz, 2 * rate_hz});
  append_little_endian(wav, 2, {2, 16});
  wav += "data";
  append_little_endian(wav, 4, {data_bytes});
  for (const std::int16_t sample : samples) {
    append_little_endian(wav, 2, {static_cast<std::uint16_t>(sample)});
  }
  return "<audio controls src='" + data_uri("audio/wav", wav) + "'></audio>\n";
}

}  // namespace echocancel::tool
