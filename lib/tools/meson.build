ffmpeg_deps = []
has_command = tools.allowed()
# Those of FFmpeg 5.1.
foreach name, version : {
  'libavformat': '59.27', 'libavcodec': '59.37', 'libavutil': '57.28', 'libswresample': '4.7',
}
  ffmpeg_deps += dependency(name, version: '>= ' + version, include_type: 'system', required: tools)
  has_command = has_command and ffmpeg_deps[-1].found()
endforeach
if not has_command
  subdir_done()
endif

# Also compiled into the fuzzer.
decoder_sources = files(
  'io/decoder.cpp',
  'io/demuxer.cpp',
  'io/files.cpp',
)
decoder_dep = declare_dependency(
  include_directories: include_directories('..'),
  dependencies: [echocancel_internal_dep, ffmpeg_deps])

command_sources = files(
  'io/reader.cpp',
  'offset/direction.cpp',
  'offset/match.cpp',
  'offset/search.cpp',
  'offset/sketch.cpp',
  'offset/speed.cpp',
  'report/diagnosis.cpp',
  'report/report.cpp',
  'cleaning.cpp',
  'inputs.cpp',
  'main.cpp',
  'options.cpp',
)

command = executable('echocancel', decoder_sources, command_sources,
  cpp_args: '-DVERSION="@0@"'.format(meson.project_version()),
  dependencies: decoder_dep,
  override_options: as_one_file,
  install: true)

install_man('../../docs/echocancel.1')
