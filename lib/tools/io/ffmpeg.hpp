// FFmpeg's headers, and owners of its objects.
#pragma once

extern "C" {
#include <libavcodec/avcodec.h>
#include <libavformat/avformat.h>
#include <libavutil/avstring.h>
#include <libavutil/base64.h>
#include <libavutil/intreadwrite.h>
#include <libavutil/opt.h>
#include <libavutil/tx.h>
#include <libswresample/swresample.h>
}

#include <memory>
#include <string>
#include <type_traits>

namespace echocancel::tool {

template <auto kFree>
struct Freeing {
  template <class T>
  void operator()(T* object) const {
    if constexpr (std::is_invocable_v<decltype(kFree), T*>) {
      kFree(object);
    } else {
      kFree(&object);
    }
  }
};

template <class T, auto kFree>
using Owner = std::unique_ptr<T, Freeing<kFree>>;

inline void free_with_buffer(AVIOContext* bytes) {
  av_free(bytes->buffer);
  avio_context_free(&bytes);
}

using BytesOwner = Owner<AVIOContext, free_with_buffer>;
using CodecOwner = Owner<AVCodecContext, avcodec_free_context>;
using FrameOwner = Owner<AVFrame, av_frame_free>;
using PacketOwner = Owner<AVPacket, av_packet_free>;

inline constexpr int kBufferBytes = 1 << 16;

template <class T>
T* allocated(T* object) {
  if (object == nullptr) throw std::bad_alloc();
  return object;
}

/// It is for writing if `write` is not null.
template <class Write>
BytesOwner bytes_through(void* self, decltype(AVIOContext::read_packet) read, Write write,
                         decltype(AVIOContext::seek) seek) {
  auto* buffer = static_cast<unsigned char*>(allocated(av_malloc(kBufferBytes)));
  return BytesOwner(allocated(avio_alloc_context(
      buffer, kBufferBytes, std::is_null_pointer_v<Write> ? 0 : 1, self, read, write, seek)));
}

inline std::string error_text(int status) {
  char text[AV_ERROR_MAX_STRING_SIZE];
  return av_make_error_string(text, sizeof text, status);
}

inline bool is_lossless(AVCodecID codec) {
  const AVCodecDescriptor* about = avcodec_descriptor_get(codec);
  return about != nullptr && (about->props & AV_CODEC_PROP_LOSSLESS) != 0;
}

/// Whether a muxer or a demuxer is among `names`, such as "wav,aiff".
template <class Format>
bool is_one_of(const Format* format, const char* names) {
  return format != nullptr && av_match_list(format->name, names, ',') > 0;
}

/// The file's bytes come from the command. So nothing in it, such as a playlist's entry, may make
/// FFmpeg open anything.
inline void forbid_opening(AVFormatContext& context) {
  context.io_open = [](AVFormatContext*, AVIOContext**, const char*, int, AVDictionary**) {
    return AVERROR(EPERM);
  };
  context.protocol_whitelist = allocated(av_strdup("none"));
}

}  // namespace echocancel::tool
