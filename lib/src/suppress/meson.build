echocancel_sources += files(
  'bands.cpp',
  'comfort_noise.cpp',
  'denoiser.cpp',
  'features.cpp',
  'likeness.cpp',
  'listener.cpp',
  'network.cpp',
  'suppressor.cpp',
  'texture.cpp',
)
