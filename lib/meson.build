echocancel_sources = []
subdir('src/align')
subdir('src/batch')
subdir('src/chain')
subdir('src/dsp')
subdir('src/level')
subdir('src/linear')
subdir('src/linear/baselines')
subdir('src/linear/hybrid')
subdir('src/linear/papers')
subdir('src/linear/solvers')
subdir('src/separate')
subdir('src/suppress')
subdir('src/api')
subdir('src/session')

echocancel_deps = []
missing_packages = []
foreach name, package : {'eigen3': 'libeigen3-dev', 'kissfft-float': 'libkissfft-dev'}
  echocancel_deps += dependency(name, include_type: 'system', required: false)
  missing_packages += echocancel_deps[-1].found() ? [] : package
endforeach
if missing_packages.length() > 0
  error('The library needs Eigen and KissFFT, and finds them with pkg-config.',
    'On Debian or Ubuntu: sudo apt install pkgconf', ' '.join(missing_packages))
endif

echocancel_deps += dependency('threads')

# Without the -fno flags, loops that hold a square root or a comparison do not vectorise. Wide
# vectors are passed only to inlined functions, so their calling convention does not matter.
echocancel_args = compiler.get_supported_arguments(
  '-ffp-contract=fast', '-fno-math-errno', '-fno-trapping-math', '-Wno-psabi')

suppressor_weights = custom_target(
  input: ['src/suppress/embed_weights.py', 'src/suppress/weights.bin'],
  output: 'weights.cpp',
  command: [find_program('python3'), '@INPUT@', '@OUTPUT@'])

# Apart, so that new weights rebuild nothing else in a unity build.
weights_library = static_library('weights', suppressor_weights,
  include_directories: include_directories('include', 'src'),
  cpp_args: echocancel_args,
  gnu_symbol_visibility: 'inlineshidden',
  pic: true)

libechocancel_static = static_library('echocancel', echocancel_sources,
  link_whole: weights_library,
  include_directories: include_directories('include', 'src'),
  dependencies: echocancel_deps,
  cpp_args: [echocancel_args, compact_code_args,
    '-DECHOCANCEL_VERSION="@0@"'.format(meson.project_version())],
  gnu_symbol_visibility: 'inlineshidden',
  pic: true)

libechocancel = shared_library('echocancel',
  link_whole: libechocancel_static,
  link_args: compact_code_link_args + compiler.get_supported_link_arguments(
    '-Wl,--version-script=' + meson.current_source_dir() / 'exports.map'),
  link_depends: 'exports.map',
  # It rises whenever a struct of echocancel.h changes.
  soversion: 1,
  install: true)

install_subdir('include/echocancel', install_dir: get_option('includedir'))
import('pkgconfig').generate(name: 'echocancel',
  description: 'Acoustic echo canceller',
  libraries: ['-L${libdir}', '-lechocancel'])

echocancel_dep = declare_dependency(
  link_with: libechocancel,
  include_directories: include_directories('include'))
meson.override_dependency('echocancel', echocancel_dep)

echocancel_static_dep = declare_dependency(
  link_with: libechocancel_static,
  include_directories: include_directories('include'))

# For the tests and tools that reach a single stage.
echocancel_internal_dep = declare_dependency(
  dependencies: [echocancel_static_dep, echocancel_deps],
  compile_args: compiler.get_supported_arguments('-Wno-psabi'),
  include_directories: include_directories('src'))

band_gradient_dep = declare_dependency(
  link_with: static_library('band-gradient', 'training/band_gradient.cpp',
    dependencies: echocancel_internal_dep,
    cpp_args: echocancel_args,
    pic: true,
    build_by_default: false),
  include_directories: include_directories('training'))

# What the scripts in lib/training load to run the chain and the band layers.
shared_module('training-features',
  'training/bands.cpp', 'training/estimate.cpp', 'training/features.cpp',
  dependencies: [echocancel_internal_dep, band_gradient_dep],
  cpp_args: echocancel_args,
  build_by_default: false)
