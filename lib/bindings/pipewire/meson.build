spa_dep = dependency('libspa-0.2', include_type: 'system',
  required: get_option('pipewire').disable_auto_if(meson.is_subproject()))
if not spa_dep.found()
  subdir_done()
endif

pipewire_engine_static = static_library('engine', 'engine.cpp', 'mic_delay.cpp',
  'module_options.cpp', 'plugin.cpp',
  dependencies: [echocancel_internal_dep, spa_dep],
  gnu_symbol_visibility: 'hidden',
  override_options: as_one_file,
  pic: true)

# It holds its own copy of the library.
pipewire_engine = shared_module('spa-aec-echocancel',
  objects: pipewire_engine_static.extract_all_objects(recursive: false),
  # The thread of a dump whose disk has stalled may outlast the module.
  link_args: compiler.get_supported_link_arguments('-Wl,-z,nodelete',
    '-Wl,--version-script=' + meson.current_source_dir() / 'exports.map'),
  link_depends: 'exports.map',
  dependencies: echocancel_static_dep,
  install: true,
  install_dir: get_option('libdir') / 'spa-0.2/aec')

install_data('60-echocancel.conf', install_dir: get_option('datadir') / 'pipewire/pipewire.conf.avail')
