# Also compiled into the fuzzer.
decoder_sources = files(
  'io/decoder.cpp',
  'io/descriptor.cpp',
  'io/gst_decoder.cpp',
  'io/gst_errors.cpp',
  'io/gst_libav.cpp',
  'io/gst_tasks.cpp',
  'io/gst_tracks.cpp',
  'io/input_file.cpp',
  'io/matroska.cpp',
  'io/mp3_decoder.cpp',
  'io/ogg.cpp',
  'io/sndfile_decoder.cpp',
  'io/truncation.cpp',
  'io/unfinished.cpp',
  'progress.cpp',
)
decoder_deps = [
  command_deps,
  element_dep,
  declare_dependency(include_directories: include_directories('..')),
  dependency('gstreamer-app-1.0', version: gst_version, include_type: 'system'),
]

command_sources = files(
  'io/output_file.cpp',
  'io/reader.cpp',
  'io/writer.cpp',
  'offset/direction.cpp',
  'offset/onset_match.cpp',
  'offset/phases.cpp',
  'offset/search.cpp',
  'offset/sketch.cpp',
  'offset/stretch.cpp',
  'report/diagnosis.cpp',
  'report/drawing.cpp',
  'report/report.cpp',
  'report/timeline.cpp',
  'cleaning.cpp',
  'inputs.cpp',
  'main.cpp',
  'options.cpp',
  'property_options.cpp',
)

command = executable('echocancel', decoder_sources, command_sources,
  cpp_args: package_args,
  dependencies: [
    decoder_deps,
    dependency('gstreamer-fft-1.0', version: gst_version, include_type: 'system'),
  ],
  override_options: as_one_file,
  install: true)

install_man('../../docs/echocancel.1')
