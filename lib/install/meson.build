# Tells pkg-config and CMake of the installed library.

# What a program in C has to link beside the static library. A wrap's KissFFT is part of it.
static_link_args = []
if kissfft_dep.type_name() != 'internal'
  kissfft_dir = kissfft_dep.get_variable(pkgconfig: 'libdir', default_value: '')
  static_link_args += (kissfft_dir == '' ? [] : ['-L' + kissfft_dir]) + ['-lkissfft-float']
endif
if not is_clang_cl
  uses_libcxx = compiler.get_define('_LIBCPP_VERSION', prefix: '#include <version>') != ''
  static_link_args += [uses_libcxx ? '-lc++' : '-lstdc++', '-lm', '-pthread']
endif
static_link_args += is_windows ? ['-ladvapi32'] : []

import('pkgconfig').generate(name: 'echocancel',
  description: 'Acoustic echo canceller',
  libraries: ['-L${libdir}', '-lechocancel'] + (builds_shared ? [] : static_link_args),
  libraries_private: builds_shared and installs_static ? static_link_args : [])

prefix = get_option('prefix')
library_dir = prefix / get_option('libdir')
cmake_values = {
  'VERSION': meson.project_version(),
  'CMAKE_DIR': library_dir / 'cmake/echocancel',
  'INCLUDE_DIR': prefix / get_option('includedir'),
  'KIND': builds_shared ? 'SHARED' : 'STATIC',
  'LIBRARY': ((is_windows and builds_shared ? prefix / get_option('bindir') : library_dir)
    / import('fs').name(libechocancel.full_path())),
  'IMPORT_LIBRARY': library_dir / (is_clang_cl ? 'echocancel.lib' : 'libechocancel.dll.a'),
  'LINK_ARGS': '"@0@"'.format(builds_shared ? '' : ';'.join(static_link_args)),
}
foreach name : ['echocancel-config.cmake', 'echocancel-config-version.cmake']
  configure_file(input: name + '.in', output: name,
    configuration: cmake_values,
    format: 'cmake@',
    install_dir: get_option('libdir') / 'cmake/echocancel',
    install_tag: 'devel')
endforeach
