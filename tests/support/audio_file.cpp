#include "support/audio_file.hpp"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <fstream>
#include <iterator>
#include <stdexcept>
#include <string_view>

namespace echocancel::test {
namespace {

constexpr float kFullScale = 32768;

std::uint32_t from_little_endian(std::string_view bytes) {
  std::uint32_t value = 0;
  for (std::size_t n = 0; n < bytes.size(); ++n) {
    value |= std::uint32_t{static_cast<unsigned char>(bytes[n])} << (8 * n);
  }
  return value;
}

std::string little_endian(std::uint32_t value, int byte_count) {
  std::string bytes;
  for (int n = 0; n < byte_count; ++n) bytes += static_cast<char>(value >> (8 * n));
  return bytes;
}

std::string chunk(const std::string& name, const std::string& body) {
  return name + little_endian(body.size(), 4) + body;
}

std::string_view data_chunk(std::string_view wav, const std::string& path) {
  for (std::size_t start = 12; start + 8 <= wav.size();) {
    const std::size_t size = from_little_endian(wav.substr(start + 4, 4));
    if (wav.substr(start, 4) == "data") return wav.substr(start + 8, size);
    start += 8 + size + size % 2;
  }
  throw std::runtime_error(path + " holds no audio");
}

}  // namespace

Signal read_pcm16(const std::string& path) {
  std::ifstream file(path, std::ios::binary);
  if (!file) throw std::runtime_error("cannot read " + path);
  const std::string contents(std::istreambuf_iterator<char>(file), {});
  const std::string_view bytes =
      contents.starts_with("RIFF") ? data_chunk(contents, path) : std::string_view(contents);
  Signal signal(bytes.size() / 2);
  for (std::size_t n = 0; n < signal.size(); ++n) {
    signal[n] = static_cast<std::int16_t>(from_little_endian(bytes.substr(2 * n, 2))) / kFullScale;
  }
  return signal;
}

void write_wav(const std::string& path, SignalView signal, int rate_hz) {
  constexpr int kPcmTag = 1;
  constexpr int kChannels = 1;
  constexpr int kSampleBytes = 2;
  const std::string format = little_endian(kPcmTag, 2) + little_endian(kChannels, 2) +
                             little_endian(rate_hz, 4) + little_endian(rate_hz * kSampleBytes, 4) +
                             little_endian(kSampleBytes, 2) + little_endian(8 * kSampleBytes, 2);
  std::string data;
  for (const float sample : signal) {
    const float clipped = std::clamp(sample * kFullScale, -kFullScale, kFullScale - 1);
    data += little_endian(std::lround(clipped), kSampleBytes);
  }
  std::ofstream file(path, std::ios::binary);
  file << chunk("RIFF", "WAVE" + chunk("fmt ", format) + chunk("data", data)) << std::flush;
  if (!file) throw std::runtime_error("cannot write " + path);
}

}  // namespace echocancel::test
