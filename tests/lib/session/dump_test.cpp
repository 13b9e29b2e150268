#include <fstream>
#include <iterator>

#include "lib/api/c_fixtures.hpp"
#include "lib/fixtures.hpp"
#include "session/dump_layout.hpp"
#include "support/folder.hpp"
#include "support/synthetic.hpp"

namespace echocancel::test {
namespace {

std::string bytes_in(const std::string& path) {
  std::ifstream file(path, std::ios::binary);
  return {std::istreambuf_iterator<char>(file), {}};
}

std::string dump_file_of(const Handle& handle) {
  const char* file = nullptr;
  EXPECT_EQ(echocancel_get_dump_file(handle.get(), &file), ECHOCANCEL_OK);
  return file != nullptr ? file : "";
}

TEST(CDump, HoldsTheMicrophoneAndEachSourceAsTheyWerePlaced) {
  const Folder folder;
  const std::string location = folder.file();
  const Channels given{white_noise(8000, 0.5, 1), white_noise(8000, 0.5, 2),
                       white_noise(8000, 0.25, 3)};
  echocancel_config config = c_config(8000);
  config.dump_location = location.c_str();
  Handle handle = create(config);
  EXPECT_EQ(dump_file_of(handle), location);
  EXPECT_EQ(echocancel_source_playback_f32(handle.get(), 5, nullptr, 1), ECHOCANCEL_ERROR_ARGUMENT);
  EXPECT_EQ(echocancel_open_source(handle.get(), ECHOCANCEL_MAX_SOURCES), ECHOCANCEL_ERROR_CONFIG);
  ASSERT_EQ(echocancel_open_source(handle.get(), 5), ECHOCANCEL_OK);
  Signal out(2000);
  echocancel_playback_f32(handle.get(), given[1].data(), 4000);
  echocancel_source_playback_f32(handle.get(), 5, given[2].data(), 2000);
  echocancel_discard_source_playback(handle.get(), 5);
  echocancel_capture_f32(handle.get(), given[0].data(), out.data(), 2000);
  echocancel_source_playback_f32(handle.get(), 5, given[2].data(), 2000);
  echocancel_capture_f32(handle.get(), &given[0][2000], out.data(), 2000);
  handle.reset();

  const std::string bytes = bytes_in(location);
  const std::string comment = &bytes.at(bytes.find(session::kDumpCommentStart));
  EXPECT_EQ(session::dump_mic_channels(comment), 1);
  EXPECT_EQ(session::dump_source_channels(comment), std::vector({1, 1}));
  Signal late(2000);
  late.insert(late.end(), given[2].begin(), given[2].end());
  const Signal expected = interleave({given[0], given[1], late});
  EXPECT_TRUE(bytes.ends_with(
      {reinterpret_cast<const char*>(expected.data()), expected.size() * sizeof(float)}));
}

TEST(CDump, NeverWritesOverAFileAndNamesAFailure) {
  const Folder folder;
  const std::string location = folder.file();
  const std::string nowhere = folder.file("missing/call.wav");
  std::ofstream(location) << "a recording";
  echocancel_config config = c_config(8000);
  const Handle handle = create(config);
  EXPECT_EQ(dump_file_of(handle), "");
  config.dump_location = location.c_str();
  EXPECT_EQ(echocancel_reconfigure(handle.get(), &config), ECHOCANCEL_OK);
  EXPECT_EQ(dump_file_of(handle), folder.file("call.2.wav"));
  EXPECT_EQ(bytes_in(location), "a recording");
  config.dump_location = nowhere.c_str();
  EXPECT_EQ(echocancel_reconfigure(handle.get(), &config), ECHOCANCEL_ERROR_FILE);
  EXPECT_EQ(echocancel_last_error(), nowhere + ": No such file or directory");
  EXPECT_EQ(dump_file_of(handle), folder.file("call.2.wav"));
}

TEST(CDump, TakesAnyUnicodeAndPassesOverAFolder) {
  const Folder folder;
  const auto path_of = [&](const std::string& name) {
    const std::string utf8 = folder.file(name.c_str());
    return std::filesystem::path(std::u8string(utf8.begin(), utf8.end()));
  };
  const std::string location = folder.file("эхо-回声-🎤.звук");
  echocancel_config config = c_config(8000);
  config.dump_location = location.c_str();
  EXPECT_EQ(dump_file_of(create(config)), location);
  EXPECT_TRUE(is_regular_file(path_of("эхо-回声-🎤.звук")));
  create_directory(path_of("эхо-回声-🎤.2.звук"));
  EXPECT_EQ(dump_file_of(create(config)), folder.file("эхо-回声-🎤.3.звук"));
  EXPECT_TRUE(is_regular_file(path_of("эхо-回声-🎤.3.звук")));
}

// Users keep their dumps.
TEST(CDump, TheCommentOfTheFirstVersionIsStillWrittenAndRead) {
  constexpr std::string_view kComment = "echocancel dump, mic-channels=2";
  EXPECT_EQ(session::dump_comment({16000, 2, {3}}), kComment);
  EXPECT_EQ(session::dump_mic_channels(kComment), 2);
  EXPECT_TRUE(session::dump_source_channels(kComment).empty());
}

}  // namespace
}  // namespace echocancel::test
