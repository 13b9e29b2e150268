// A dump's channels, and the comment in its WAV header that names them. Dumps are kept by users, so
// every later release has to read this form.
#pragma once

#include <numeric>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace echocancel::session {

struct DumpLayout {
  int rate_hz = 0;
  int mic_channels = 0;
  /// After the microphone's channels come those of each source.
  std::vector<int> source_channels;

  [[nodiscard]] int channels() const {
    return std::accumulate(source_channels.begin(), source_channels.end(), mic_channels);
  }
  bool operator==(const DumpLayout&) const = default;
};

inline constexpr std::string_view kDumpCommentStart = "echocancel dump, mic-channels=";
inline constexpr std::string_view kDumpCommentSources = ", source-channels=";

/// Such as "echocancel dump, mic-channels=1, source-channels=2+1". One source goes unsaid.
inline std::string dump_comment(const DumpLayout& layout) {
  std::string comment = std::string(kDumpCommentStart) + std::to_string(layout.mic_channels);
  if (layout.source_channels.size() == 1) return comment;
  comment += kDumpCommentSources;
  for (const int channels : layout.source_channels) comment += std::to_string(channels) + "+";
  comment.pop_back();
  return comment;
}

/// Nothing for the comment of any other file.
inline std::optional<int> dump_mic_channels(std::string_view comment) {
  if (!comment.starts_with(kDumpCommentStart) || comment == kDumpCommentStart) return std::nullopt;
  return comment[kDumpCommentStart.size()] - '0';
}

/// Empty unless it is the comment of a dump with several sources.
inline std::vector<int> dump_source_channels(std::string_view comment) {
  std::vector<int> channels;
  const std::size_t found = comment.find(kDumpCommentSources);
  if (!dump_mic_channels(comment) || found == std::string_view::npos) return channels;
  for (std::size_t at = found + kDumpCommentSources.size(); at < comment.size(); at += 2) {
    channels.push_back(comment[at] - '0');
  }
  return channels;
}

}  // namespace echocancel::session
