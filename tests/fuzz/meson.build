# For `./run fuzz`, which builds it with Clang.
executable('c-api-fuzzer', 'c_api_fuzzer.cpp',
  dependencies: echocancel_static_dep,
  link_args: '-fsanitize=fuzzer',
  build_by_default: false)
