#include "session/dump_file.hpp"

#include <bit>
#include <filesystem>

namespace echocancel::session {
namespace {

// Leaves room for the header in the format's 32 bits. A pipe's header claims this much for good.
constexpr std::uint32_t kMostDataBytes = 0xFFFF'F000;
/// It takes a fraction of a second, during which the call's audio queues up.
constexpr std::int64_t kMostRewrittenBytes = 16 << 20;

void append_little_endian(std::string& bytes, std::uint32_t value, int size_bytes) {
  for (int i = 0; i < size_bytes; ++i) bytes += static_cast<char>(value >> (8 * i));
}

std::string chunk_start(const char* id, std::uint32_t size_bytes) {
  std::string bytes = id;
  append_little_endian(bytes, size_bytes, 4);
  return bytes;
}

std::string chunk(const char* id, const std::string& content) {
  return chunk_start(id, content.size()) + content + std::string(content.size() % 2, '\0');
}

std::string wav_header(const DumpLayout& layout, std::uint32_t data_bytes) {
  constexpr int kFloatFormat = 3;
  const int channels = layout.channels();
  const int sample_bytes = channels * sizeof(float);
  std::string format;
  append_little_endian(format, kFloatFormat, 2);
  append_little_endian(format, channels, 2);
  append_little_endian(format, layout.rate_hz, 4);
  append_little_endian(format, layout.rate_hz * sample_bytes, 4);
  append_little_endian(format, sample_bytes, 2);
  append_little_endian(format, 8 * sizeof(float), 2);
  append_little_endian(format, 0, 2);
  const std::string comment = chunk("ICMT", dump_comment(layout) + '\0');
  const std::string body = "WAVE" + chunk("fmt ", format) + chunk("LIST", "INFO" + comment) +
                           chunk_start("data", data_bytes);
  return chunk_start("RIFF", body.size() + data_bytes) + body;
}

std::string numbered(const std::string& location, int number) {
  const std::filesystem::path path(std::u8string(location.begin(), location.end()));
  const std::size_t extension_at = location.size() - path.extension().u8string().size();
  return location.substr(0, extension_at) + '.' + std::to_string(number) +
         location.substr(extension_at);
}

}  // namespace

DumpFile::DumpFile(const std::string& location, const std::atomic<bool>& abandoned)
    : path_(location), abandoned_(abandoned), is_stream_(platform::is_pipe_or_device(location)) {
  if (platform::is_folder(location)) fail("it is a folder");
  std::error_code error = is_stream_ ? file_.open_pipe_or_device(path_) : file_.create(path_);
  for (int number = 2; error == std::errc::file_exists; ++number) {
    path_ = numbered(location, number);
    error = file_.create(path_);
  }
  check(error);
}

bool DumpFile::can_change_to(const DumpLayout& layout) const {
  return is_stream_ || data_bytes_ == 0 ||
         (layout.rate_hz == layout_.rate_hz && layout.mic_channels == layout_.mic_channels &&
          std::int64_t{data_bytes_} / layout_.channels() * layout.channels() <=
              kMostRewrittenBytes);
}

/// The microphone that it holds, beside a silent reference.
std::string DumpFile::samples_in(const DumpLayout& layout) const {
  if (is_stream_ || data_bytes_ == 0) return {};
  std::string old(data_bytes_, '\0');
  check(file_.read(wav_header(layout_, 0).size(), old));
  std::string bytes;
  for (std::size_t at = 0; at < old.size(); at += layout_.channels() * sizeof(float)) {
    bytes.append(old, at, layout.mic_channels * sizeof(float));
    bytes.append((layout.channels() - layout.mic_channels) * sizeof(float), '\0');
  }
  return bytes;
}

void DumpFile::start(const DumpLayout& layout) {
  const std::string kept = samples_in(layout);
  layout_ = layout;
  data_bytes_ = 0;
  if (!is_stream_) check(file_.clear());
  write_all(wav_header(layout_, is_stream_ ? kMostDataBytes : 0));
  append_bytes(kept);
}

bool DumpFile::has_room(std::span<const float> values) const {
  return values.size_bytes() <= kMostDataBytes - data_bytes_;
}

void DumpFile::append(std::span<const float> values) {
  std::string bytes;
  for (const float value : values) {
    append_little_endian(bytes, std::bit_cast<std::uint32_t>(value), sizeof value);
  }
  append_bytes(bytes);
}

void DumpFile::append_bytes(std::string_view bytes) {
  data_bytes_ += bytes.size();
  // The header goes first. Readers take a file that ends early, but not one with audio to spare.
  if (!is_stream_) check(file_.overwrite_start(wav_header(layout_, data_bytes_)));
  write_all(bytes);
}

void DumpFile::write_all(std::string_view bytes) {
  while (!bytes.empty() && !abandoned_) check(file_.append_some(bytes));
}

void DumpFile::fail(const std::string& cause) const { throw DumpError(path_ + ": " + cause); }

void DumpFile::check(std::error_code error) const {
  if (error) fail(error.message());
}

}  // namespace echocancel::session
