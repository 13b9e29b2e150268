# For `./run fuzz`, which builds them with Clang.
executable('c-api-fuzzer', 'c_api_fuzzer.cpp',
  dependencies: echocancel_static_dep,
  link_args: '-fsanitize=fuzzer',
  build_by_default: false)

if has_command
  executable('file-fuzzer', 'file_fuzzer.cpp', decoder_sources,
    dependencies: decoder_dep,
    link_args: '-fsanitize=fuzzer',
    override_options: as_one_file,
    build_by_default: false)
endif
