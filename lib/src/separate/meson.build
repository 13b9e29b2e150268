echocancel_sources += files(
  'aux_iva.cpp',
  'beamformer.cpp',
  'late_sound.cpp',
  'mic_health.cpp',
  'mvdr.cpp',
  'separator.cpp',
  'unmixer.cpp',
)
