echocancel_sources += files(
  'convolver.cpp',
  'doubles.cpp',
  'fft.cpp',
  'frame_format.cpp',
  'long_stft.cpp',
  'loudness_guard.cpp',
  'reserve.cpp',
  'simd.cpp',
  'stft.cpp',
  'vector_fft.cpp',
)
