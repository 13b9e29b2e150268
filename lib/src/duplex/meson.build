echocancel_sources += files(
  'audio_view.cpp',
  'capture_clock.cpp',
  'duplex.cpp',
  'onset_guard.cpp',
  'playback_queue.cpp',
  'reference_feed.cpp',
  'resampler.cpp',
)
