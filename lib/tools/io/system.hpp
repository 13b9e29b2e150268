// All that the command asks of the operating system beyond standard C++.
#pragma once

#include <cstdint>
#include <cstdio>
#include <filesystem>
#include <memory>
#include <string>

namespace echocancel::tool {

/// Paths by which to look at what `-` stands for.
inline constexpr const char* kStandardInputPath = "/dev/stdin";
inline constexpr const char* kStandardOutputPath = "/dev/stdout";

/// Closes itself. A call that fails to make one gives null, and sets errno.
using Stream = std::shared_ptr<std::FILE>;

/// `-` is standard input or output.
Stream open_stream(const std::string& path, bool for_writing);
/// Fails if it exists. It gets no permission beyond `allowed`.
Stream create_stream(const std::filesystem::path& path, std::filesystem::perms allowed);
/// A private file in `folder` that has no name.
Stream temporary_stream(const std::filesystem::path& folder);

bool seek(std::FILE* stream, std::int64_t offset);
/// Returns once all that was written is on the disk.
bool sync(std::FILE* stream);
bool is_terminal(std::FILE* stream);
bool is_standard_output(std::FILE* stream);
std::int64_t size_of(std::FILE* stream);

/// From now on Ctrl-C and its like remove the unfinished outputs, and end the command.
void catch_interruptions();
/// There may be two.
void remove_if_interrupted(const std::filesystem::path& path);

}  // namespace echocancel::tool
