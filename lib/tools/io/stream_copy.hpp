#pragma once

#include <vector>

#include "tools/io/demuxer.hpp"

namespace echocancel::tool {

/// Takes all but one of a file's streams to another container as they are. It throws FileError.
class StreamCopy {
 public:
  /// Adds the streams to `to`, with an empty one in the place of `replaced`.
  StreamCopy(const InputFile& from, int replaced, const OutputFile& file, AVFormatContext& to);

  [[nodiscard]] AVStream* replacement() const { return copies_[replaced_].stream; }
  [[nodiscard]] AVCodecID replaced_codec() const {
    return from_.streams()[replaced_]->codecpar->codec_id;
  }

  /// Writes the packets that come before that time of the replaced stream.
  void copy_until(double time_s);

 private:
  struct Copy {
    /// Null for one that is left out.
    AVStream* stream = nullptr;
    /// In the time base of `stream`.
    std::int64_t last_dts = AV_NOPTS_VALUE;
  };

  AVStream* add_stream(const AVStream& original);
  void write(const AVStream& original, Copy& copy);

  Demuxer from_;
  int replaced_;
  const OutputFile& file_;
  AVFormatContext& to_;
  std::vector<Copy> copies_;
  PacketOwner packet_{allocated(av_packet_alloc())};
  /// What is added to every timestamp.
  double shift_s_;
  double reached_s_ = 0;
};

}  // namespace echocancel::tool
