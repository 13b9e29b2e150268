gst_check_dep = dependency('gstreamer-check-1.0', version: gst_version, include_type: 'system')

thread_sanitizer_dep = get_option('b_sanitize') != 'thread' ? [] : declare_dependency(
  link_whole: static_library('visible-glib-locks', 'visible_glib_locks.cpp', dependencies: gst_deps))

system_plugin_start = dependency('gstreamer-1.0').get_variable('pluginsdir') / (is_windows ? 'gst' : 'libgst')
system_plugin_end = is_windows ? '.dll' : '.so'

element_test = executable('element-test',
  'alignment_test.cpp',
  'beamformer_test.cpp',
  'contract_test.cpp',
  'dump_test.cpp',
  'fixtures.cpp',
  'format_test.cpp',
  'launched.cpp',
  'live_call.cpp',
  'live_flow_test.cpp',
  'live_timing_test.cpp',
  'main.cpp',
  'memory_test.cpp',
  'pairing_test.cpp',
  'probe_test.cpp',
  'property_test.cpp',
  'reference_test.cpp',
  'rig.cpp',
  'script.cpp',
  'seek_test.cpp',
  'speaker.cpp',
  'stats_test.cpp',
  'stream_test.cpp',
  'stress_test.cpp',
  'thread_test.cpp',
  'voice_test.cpp',
  '../../gst/reference/route.cpp',
  override_options: as_one_file + ['optimization=0'],
  include_directories: include_directories('../../gst'),
  link_whole: heap_calls,
  cpp_args: [
    '-DPLUGIN_FILE="@0@"'.format(gst_plugin.full_path()),
    '-DSYSTEM_PLUGIN_START="@0@"'.format(system_plugin_start),
    '-DSYSTEM_PLUGIN_END="@0@"'.format(system_plugin_end),
  ],
  dependencies: [gst_check_dep, gst_deps, test_support_dep, echocancel_internal_dep, dependency('threads'),
    thread_sanitizer_dep])

# What most depends on the platform, for CI under Wine.
short_names = not is_windows ? [] : ['contract', 'dump', 'formats', 'memory', 'pairing', 'properties', 'threads']

foreach name : [
  'alignment', 'beamformer', 'contract', 'dump', 'formats', 'live-flow', 'live-timing', 'memory',
  'pairing', 'probe', 'properties', 'reference', 'seek', 'stats', 'stream', 'threads', 'voice',
]
  test(name, element_test,
    suite: name in short_names ? ['element', 'short'] : 'element',
    depends: gst_plugin,
    env: {'CK_RUN_CASE': name},
    timeout: 600)
endforeach

test('stress', element_test,
  args: '--gst-plugin-load=' + system_plugin_start + 'coretracers' + system_plugin_end,
  suite: 'element',
  depends: gst_plugin,
  env: {'CK_RUN_CASE': 'stress', 'GST_TRACERS': 'leaks'},
  timeout: 600)
