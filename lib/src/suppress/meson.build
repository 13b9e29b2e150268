echocancel_sources += files(
  'bands.cpp',
  'comfort_noise.cpp',
  'dense.cpp',
  'features.cpp',
  'likeness.cpp',
  'network.cpp',
  'suppressor.cpp',
  'texture.cpp',
)
