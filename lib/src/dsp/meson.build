echocancel_sources += files(
  'arithmetic/doubles.cpp',
  'arithmetic/simd.cpp',
  'buffers/reserve.cpp',
  'buffers/working_set.cpp',
  'exchange/frame_format.cpp',
  'signal/loudness_guard.cpp',
  'signal/offset.cpp',
  'transforms/convolver.cpp',
  'transforms/fft.cpp',
  'transforms/long_stft.cpp',
  'transforms/stft.cpp',
  'transforms/vector_fft.cpp',
)
