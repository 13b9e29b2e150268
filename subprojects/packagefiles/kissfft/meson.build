project('kissfft', 'c', version: '131.1.0', license: 'BSD-3-Clause')

# Only the real transform in floats. It becomes part of whatever links it.
kissfft_dep = declare_dependency(
  include_directories: include_directories('.'),
  link_with: static_library('kissfft-float', 'kiss_fft.c', 'kiss_fftr.c',
    dependencies: meson.get_compiler('c').find_library('m', required: false),
    gnu_symbol_visibility: 'hidden',
    # Its sources are not written to share a file.
    override_options: ['unity=off', 'werror=false'],
    pic: true))
