# Apart, so that the system's macros, such as `near` on Windows, reach nothing else in a unity build.
platform_library = static_library('platform', is_windows ? 'windows.cpp' : 'posix.cpp',
  include_directories: include_directories('..'),
  dependencies: system_deps,
  gnu_symbol_visibility: 'inlineshidden',
  pic: true)
