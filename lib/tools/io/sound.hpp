#pragma once

#include <sndfile.h>

#include <algorithm>
#include <string>

#include "common/handles.hpp"
#include "tools/io/input_file.hpp"
#include "tools/io/unfinished.hpp"

namespace echocancel::tool {

/// A length that no header reaches, so that libsndfile believes the header.
inline constexpr sf_count_t kEndless = sf_count_t{1} << 40;

/// libsndfile on the bytes of a file from `start` on, which it is told are `length` long.
class Sound {
 public:
  Sound(const InputFile& file, sf_count_t start, sf_count_t length, SF_INFO format = {})
      : file_(file),
        header_(format.format == 0 ? completed_header(file) : ""),
        start_(start),
        length_(length),
        info_(format) {
    SF_VIRTUAL_IO io{
        .get_filelen = [](void* self) { return static_cast<Sound*>(self)->length_; },
        .seek = [](sf_count_t offset, int from,
                   void* self) { return static_cast<Sound*>(self)->seek(offset, from); },
        .read = [](void* to, sf_count_t count,
                   void* self) { return static_cast<Sound*>(self)->read(to, count); },
        .write = nullptr,
        .tell = [](void* self) { return static_cast<Sound*>(self)->position_; }};
    handle_.reset(sf_open_virtual(&io, SFM_READ, &info_, this));
  }
  Sound(const Sound&) = delete;
  Sound& operator=(const Sound&) = delete;

  [[nodiscard]] SNDFILE* get() const { return handle_.get(); }
  [[nodiscard]] const SF_INFO& info() const { return info_; }
  [[nodiscard]] int container() const { return info_.format & SF_FORMAT_TYPEMASK; }
  [[nodiscard]] int subtype() const { return info_.format & SF_FORMAT_SUBMASK; }
  /// Just after opening, that is where the audio starts.
  [[nodiscard]] sf_count_t position() const { return position_; }
  [[nodiscard]] bool read_past_the_end() const { return empty_reads_ > 0; }

 private:
  sf_count_t seek(sf_count_t offset, int from) {
    const sf_count_t origin = from == SEEK_CUR ? position_ : (from == SEEK_END ? length_ : 0);
    return position_ = std::clamp<sf_count_t>(origin + std::clamp(offset, -kEndless, kEndless), 0,
                                              2 * kEndless);
  }

  sf_count_t read(void* to, sf_count_t count) {
    const sf_count_t done = file_.read(start_ + position_, to, count);
    if (position_ < std::ssize(header_)) header_.copy(static_cast<char*>(to), done, position_);
    position_ += done;
    // Some of libsndfile's loops over a header end only at the length that it was told.
    constexpr int kMostEmptyReads = 100;
    if (done == 0 && count > 0 && ++empty_reads_ > kMostEmptyReads) position_ = length_;
    return done;
  }

  const InputFile& file_;
  /// Takes the place of the file's first bytes.
  std::string header_;
  sf_count_t start_;
  sf_count_t length_;
  sf_count_t position_ = 0;
  int empty_reads_ = 0;
  SF_INFO info_;
  gst::Handle<SNDFILE, sf_close> handle_;
};

}  // namespace echocancel::tool
