echocancel_sources += files(
  'aligner.cpp',
  'break_watch.cpp',
  'cross_spectra.cpp',
  'delay_tracker.cpp',
  'drift_tracker.cpp',
  'fingerprint.cpp',
  'interpolator.cpp',
  'leak_watch.cpp',
  'path_memory.cpp',
  'reference_buffer.cpp',
  'reference_spectra.cpp',
  'shift_search.cpp',
)
