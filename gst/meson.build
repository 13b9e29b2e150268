gst_version = '>= 1.22'
gst_deps = [
  dependency('gstreamer-1.0', version: gst_version, include_type: 'system'),
  dependency('gstreamer-base-1.0', version: gst_version, include_type: 'system'),
  dependency('gstreamer-audio-1.0', version: gst_version, include_type: 'system'),
]

# Also compiled into the tests.
gst_history_sources = files('reference_history.cpp', 'reference_reader.cpp', 'sample_clock.cpp')

gst_plugin = shared_module('gstechocancel',
  'aligned_canceller.cpp',
  'element.cpp',
  'mic_stream.cpp',
  'output_queue.cpp',
  'plugin.cpp',
  'properties.cpp',
  'reference_anchor.cpp',
  'reference_input.cpp',
  'reporter.cpp',
  'sample_converter.cpp',
  'settings.cpp',
  'source_pad.cpp',
  'streaming.cpp',
  'voice_activity.cpp',
  gst_history_sources,
  cpp_args: [
    '-DPACKAGE="@0@"'.format(meson.project_name()),
    '-DVERSION="@0@"'.format(meson.project_version()),
  ],
  dependencies: [echocancel_dep, gst_deps],
  gnu_symbol_visibility: 'hidden',
  override_options: ['unity=on', 'unity_size=99'],
  install: true,
  install_dir: get_option('libdir') / 'gstreamer-1.0')
