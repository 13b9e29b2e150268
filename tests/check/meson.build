gst_check_dep = dependency('gstreamer-check-1.0', version: gst_version, include_type: 'system')

element_test = executable('element-test',
  'alignment_test.cpp',
  'fixtures.cpp',
  'format_test.cpp',
  'main.cpp',
  'property_test.cpp',
  'reference_test.cpp',
  'rig.cpp',
  'script.cpp',
  'seek_test.cpp',
  'stream_test.cpp',
  gst_history_sources,
  override_options: as_one_file + ['optimization=0'],
  include_directories: include_directories('../../gst'),
  cpp_args: [
    '-DPLUGIN_FILE="@0@"'.format(gst_plugin.full_path()),
    '-DSYSTEM_PLUGIN_DIR="@0@"'.format(dependency('gstreamer-1.0').get_variable('pluginsdir')),
  ],
  dependencies: [gst_check_dep, gst_deps, test_support_dep, dependency('threads')])

foreach name : ['alignment', 'formats', 'properties', 'reference', 'seek', 'stream']
  test(name, element_test,
    suite: 'element',
    depends: gst_plugin,
    env: {'CK_RUN_CASE': name},
    timeout: 600)
endforeach
