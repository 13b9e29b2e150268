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

# Each comes from its wrap where the system lacks it.
eigen_dep = dependency('eigen3', include_type: 'system', allow_fallback: true, required: false)
kissfft_dep = dependency('kissfft-float', include_type: 'system', allow_fallback: true, required: false)
missing_packages = ((eigen_dep.found() ? [] : ['libeigen3-dev'])
  + (kissfft_dep.found() ? [] : ['libkissfft-dev']))
if missing_packages.length() > 0
  error('The library needs Eigen and KissFFT. It finds them with pkg-config, or else downloads them.',
    'On Debian or Ubuntu: sudo apt install pkgconf', ' '.join(missing_packages))
endif

system_deps = is_windows ? compiler.find_library('advapi32') : dependency('threads')
echocancel_deps = [eigen_dep, kissfft_dep, system_deps]
subdir('src/platform')

# Without the -fno flags, loops that hold a square root or a comparison do not vectorise. Wide
# vectors are passed only to inlined functions, so their calling convention does not matter.
echocancel_args = compiler.get_supported_arguments(
  gnu + '-ffp-contract=fast', gnu + '-fno-math-errno', gnu + '-fno-trapping-math', '-Wno-psabi')

suppressor_weights = custom_target(
  input: ['src/suppress/embed_weights.py', 'src/suppress/weights.bin',
    'src/suppress/denoiser_weights.bin'],
  output: 'weights.cpp',
  command: [find_program('python3'), '@INPUT@', '@OUTPUT@'])

# Apart, so that new weights rebuild nothing else in a unity build.
weights_library = static_library('weights', suppressor_weights,
  include_directories: include_directories('include', 'src'),
  cpp_args: echocancel_args,
  gnu_symbol_visibility: 'inlineshidden',
  pic: true)

libechocancel_static = static_library('echocancel', echocancel_sources,
  link_whole: [platform_library, weights_library],
  include_directories: include_directories('include', 'src'),
  dependencies: echocancel_deps,
  cpp_args: [echocancel_args, compact_code_args,
    builds_shared and is_windows ? '-DECHOCANCEL_BUILDING_SHARED' : [],
    '-DECHOCANCEL_VERSION="@0@"'.format(meson.project_version())],
  gnu_symbol_visibility: 'inlineshidden',
  pic: true,
  install: installs_static)

libechocancel = libechocancel_static
if builds_shared
  exports_link_args = not is_elf ? [] : compiler.get_supported_link_arguments(
    '-Wl,--version-script=' + meson.current_source_dir() / 'exports.map')
  libechocancel = shared_library('echocancel',
    link_whole: libechocancel_static,
    link_args: compact_code_link_args + exports_link_args,
    link_depends: 'exports.map',
    # It rises whenever a struct of echocancel.h changes.
    soversion: 1,
    install: true)
endif

install_subdir('include/echocancel', install_dir: get_option('includedir'))
subdir('install')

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

learning_dep = declare_dependency(
  link_with: static_library('learning', 'training/learning.cpp', 'training/loss.cpp',
    dependencies: echocancel_internal_dep,
    cpp_args: echocancel_args,
    pic: true,
    build_by_default: false),
  include_directories: include_directories('training'))

# What the scripts in lib/training load to run the chain and the network.
shared_module('training-features',
  'training/estimate.cpp', 'training/features.cpp', 'training/network.cpp',
  dependencies: [echocancel_internal_dep, learning_dep],
  cpp_args: echocancel_args,
  build_by_default: false)
