echocancel_sources += files(
  'arguments.cpp',
  'c_api.cpp',
  'c_audio.cpp',
  'c_structs.cpp',
  'canceller.cpp',
  'config.cpp',
  'settings.cpp',
  'statistics.cpp',
)
