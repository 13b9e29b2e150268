// Gives arbitrary bytes to the command's decoder. A file may be refused with a FileError, but
// nothing may crash, hang or throw anything else.

#include <sys/mman.h>
#include <unistd.h>

#include <cstdint>
#include <cstdlib>

#include "tools/failure.hpp"
#include "tools/io/decoder.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) try {
  namespace tool = echocancel::tool;
  static const int descriptor = memfd_create("input", 0);
  if (pwrite(descriptor, data, size, 0) < 0 || ftruncate(descriptor, size) != 0) std::abort();
  const tool::InputFile file{"input", descriptor, static_cast<std::int64_t>(size)};
  tool::Decoder decoder(file, 0, std::nullopt);
  // A few bytes of a compressed form can stand for hours.
  constexpr int kMostBlocks = 20;
  std::vector<float> values;
  for (int block = 0; block < kMostBlocks && decoder.decode(values); ++block) {
    if (values.size() % decoder.format().channels != 0) std::abort();
  }
  return 0;
} catch (const echocancel::tool::FileError&) {
  return 0;
}
