// MP3. libmpg123 takes off the encoder's delay and padding, which GStreamer does for LAME alone.
#include <mpg123.h>

#include "tools/failure.hpp"
#include "tools/io/decoder.hpp"
#include "tools/io/truncation.hpp"

namespace echocancel::tool {
namespace {

using Mpg123Ptr = gst::Handle<mpg123_handle, mpg123_delete>;

/// What is known of the delay of a file that has no header to state it.
int unstated_delay_samples(const InputFile& file, mpg123_handle* handle) {
  // Layers I and II have only their filter bank's, which the standard fixes.
  constexpr int kFilterBankSamples = 481;
  constexpr int kLayer3DecoderSamples = 529;
  constexpr int kLameEncoderSamples = 576;
  mpg123_frameinfo frame{};
  if (mpg123_info(handle, &frame) != MPG123_OK) return 0;
  if (frame.layer != 3) return kFilterBankSamples;
  // LAME fills the bytes that a frame has to spare with its name.
  const bool is_from_lame =
      file.bytes(mpg123_framepos(handle), 1 << 18).find("LAME3.") != std::string::npos;
  return kLayer3DecoderSamples + (is_from_lame ? kLameEncoderSamples : 0);
}

class Mp3Decoder final : public Decoder {
 public:
  Mp3Decoder(const InputFile& file, Mpg123Ptr handle, int rate_hz, int channels)
      : file_(file), handle_(std::move(handle)) {
    const std::int64_t samples = std::max<std::int64_t>(mpg123_length(handle_.get()), 0);
    format_ = {.rate_hz = rate_hz,
               .channels = channels,
               .duration_s = static_cast<double>(samples) / rate_hz};
    // The length is a guess from the file's size, unless a Xing header gives it without that.
    mpg123_set_filesize(handle_.get(), 0);
    promised_samples_ = mpg123_length(handle_.get());
    mpg123_set_filesize(handle_.get(), file.size());
    if (promised_samples_ <= 0) {
      unwanted_values_ = std::int64_t{unstated_delay_samples(file, handle_.get())} * channels;
    }
  }

  bool decode(std::vector<float>& values) override {
    values.resize(std::size_t{kSamplesPerDecode} * format_.channels);
    std::size_t bytes = 0;
    const int status =
        mpg123_read(handle_.get(), values.data(), values.size() * sizeof(float), &bytes);
    values.resize(bytes / sizeof(float));
    decoded_samples_ += std::ssize(values) / format_.channels;
    if (status == MPG123_NEW_FORMAT) {
      throw FileError(file_.name(), "its rate or its channels change midway");
    }
    drop_front(values, unwanted_values_);
    if (bytes > 0 || status == MPG123_OK) return true;
    // Encoders differ on whether the header's own frame counts.
    constexpr int kSlackSamples = 2 * 1152;
    require_samples(file_, decoded_samples_ + kSlackSamples, promised_samples_, format_.rate_hz);
    if (status != MPG123_DONE && mpg123_tell_stream(handle_.get()) < file_.size()) {
      throw FileError(file_.name(), "its audio is damaged");
    }
    return false;
  }

 private:
  const InputFile& file_;
  Mpg123Ptr handle_;
  std::int64_t promised_samples_ = 0;
  std::int64_t decoded_samples_ = 0;
  std::int64_t unwanted_values_ = 0;
};

}  // namespace

std::unique_ptr<Decoder> open_with_mpg123(const InputFile& file) {
  Mpg123Ptr handle(mpg123_new(nullptr, nullptr));
  if (!handle) throw std::bad_alloc();
  mpg123_param(handle.get(), MPG123_ADD_FLAGS, MPG123_QUIET | MPG123_GAPLESS | MPG123_FORCE_FLOAT,
               0);
  long rate_hz = 0;
  int channels = 0;
  int encoding = 0;
  if (mpg123_open(handle.get(), file.path().c_str()) != MPG123_OK ||
      mpg123_getformat(handle.get(), &rate_hz, &channels, &encoding) != MPG123_OK ||
      encoding != MPG123_ENC_FLOAT_32) {
    return nullptr;
  }
  mpg123_param(handle.get(), MPG123_RESYNC_LIMIT, -1, 0);
  return std::make_unique<Mp3Decoder>(file, std::move(handle), static_cast<int>(rate_hz), channels);
}

}  // namespace echocancel::tool
