#include <windows.h>

#include <cstring>
#include <new>

#include "platform/file.hpp"
#include "platform/system.hpp"

namespace echocancel::platform {
namespace {

/// Windows's own messages are in the user's code page, and ours must be UTF-8.
std::error_code error_if(bool failed) {
  if (!failed) return {};
  const DWORD error = GetLastError();
  if (error == ERROR_NO_UNICODE_TRANSLATION) {
    return std::make_error_code(std::errc::illegal_byte_sequence);
  }
  const auto known = std::system_category().default_error_condition(static_cast<int>(error));
  return known.category() == std::generic_category()
             ? std::error_code(known.value(), known.category())
             : std::make_error_code(std::errc::io_error);
}

HANDLE native(std::intptr_t handle) { return reinterpret_cast<HANDLE>(handle); }

/// Empty if `text` is not UTF-8.
std::wstring wide(const std::string& text) {
  std::wstring converted(text.size(), L'\0');
  const int size = static_cast<int>(text.size());
  converted.resize(MultiByteToWideChar(CP_UTF8, MB_ERR_INVALID_CHARS, text.data(), size,
                                       converted.data(), size));
  return converted;
}

/// Others may read the file, or move it, while it is written.
std::error_code open(const std::string& path, DWORD access, SECURITY_ATTRIBUTES* security,
                     DWORD creation, std::intptr_t& handle) {
  const std::wstring name = wide(path);
  if (name.empty()) return error_if(true);
  const HANDLE opened =
      CreateFileW(name.c_str(), access, FILE_SHARE_READ | FILE_SHARE_WRITE | FILE_SHARE_DELETE,
                  security, creation, FILE_ATTRIBUTE_NORMAL, nullptr);
  handle = reinterpret_cast<std::intptr_t>(opened);
  return error_if(opened == INVALID_HANDLE_VALUE);
}

bool seek(HANDLE file, std::uint32_t offset_bytes, DWORD from) {
  LARGE_INTEGER distance{};
  distance.QuadPart = offset_bytes;
  return SetFilePointerEx(file, distance, nullptr, from);
}

}  // namespace

std::span<std::byte> map_pages(std::size_t bytes) {
  void* pages = VirtualAlloc(nullptr, bytes, MEM_RESERVE | MEM_COMMIT, PAGE_READWRITE);
  if (pages == nullptr) throw std::bad_alloc();
  return {static_cast<std::byte*>(pages), bytes};
}

void unmap_pages(std::span<std::byte> pages) noexcept { VirtualFree(pages.data(), 0, MEM_RELEASE); }

int process_id() noexcept { return static_cast<int>(GetCurrentProcessId()); }

void become_background_thread(const char* name) {
  SetThreadDescription(GetCurrentThread(), wide(name).c_str());
}

bool is_folder(const std::string& path) {
  // Asking a pipe would take its one connection.
  if (is_pipe_or_device(path)) return false;
  const DWORD attributes = GetFileAttributesW(wide(path).c_str());
  return attributes != INVALID_FILE_ATTRIBUTES && (attributes & FILE_ATTRIBUTE_DIRECTORY) != 0;
}

bool is_pipe_or_device(const std::string& path) {
  constexpr std::string_view kPipes = R"(\\.\pipe\)";
  return _stricmp(path.c_str(), "NUL") == 0 ||
         _strnicmp(path.c_str(), kPipes.data(), kPipes.size()) == 0;
}

File::~File() {
  if (handle_ != kClosed) CloseHandle(native(handle_));
}

std::error_code File::create(const std::string& path) {
  if (is_folder(path)) return std::make_error_code(std::errc::file_exists);
  struct {
    TOKEN_USER token;
    BYTE room[SECURITY_MAX_SID_SIZE];
  } user{};
  struct {
    ACL list;
    BYTE room[sizeof(ACCESS_ALLOWED_ACE) + SECURITY_MAX_SID_SIZE];
  } allowed{};
  SECURITY_DESCRIPTOR rights{};
  DWORD size = 0;
  if (!GetTokenInformation(GetCurrentThreadEffectiveToken(), TokenUser, &user, sizeof user,
                           &size) ||
      !InitializeAcl(&allowed.list, sizeof allowed, ACL_REVISION) ||
      !AddAccessAllowedAce(&allowed.list, ACL_REVISION, FILE_ALL_ACCESS, user.token.User.Sid) ||
      !InitializeSecurityDescriptor(&rights, SECURITY_DESCRIPTOR_REVISION) ||
      !SetSecurityDescriptorDacl(&rights, TRUE, &allowed.list, FALSE) ||
      // The folder would else add its own readers.
      !SetSecurityDescriptorControl(&rights, SE_DACL_PROTECTED, SE_DACL_PROTECTED)) {
    return error_if(true);
  }
  SECURITY_ATTRIBUTES security{sizeof security, &rights, FALSE};
  return open(path, GENERIC_READ | GENERIC_WRITE, &security, CREATE_NEW, handle_);
}

std::error_code File::open_pipe_or_device(const std::string& path) {
  return open(path, GENERIC_WRITE, nullptr, OPEN_EXISTING, handle_);
}

/// A full pipe holds the thread, as a stalled disk does.
std::error_code File::append_some(std::string_view& bytes) const {
  DWORD written = 0;
  const bool failed = !WriteFile(native(handle_), bytes.data(), bytes.size(), &written, nullptr);
  bytes.remove_prefix(written);
  return error_if(failed);
}

std::error_code File::read(std::uint32_t offset_bytes, std::span<char> bytes) const {
  const HANDLE file = native(handle_);
  DWORD count = 0;
  return error_if(!seek(file, offset_bytes, FILE_BEGIN) ||
                  !ReadFile(file, bytes.data(), bytes.size(), &count, nullptr) ||
                  !seek(file, 0, FILE_END));
}

std::error_code File::overwrite_start(std::string_view bytes) const {
  const HANDLE file = native(handle_);
  DWORD count = 0;
  return error_if(!seek(file, 0, FILE_BEGIN) ||
                  !WriteFile(file, bytes.data(), bytes.size(), &count, nullptr) ||
                  !seek(file, 0, FILE_END));
}

std::error_code File::clear() const {
  return error_if(!seek(native(handle_), 0, FILE_BEGIN) || !SetEndOfFile(native(handle_)));
}

}  // namespace echocancel::platform
