echocancel_sources += files(
  'blend.cpp',
  'chain.cpp',
  'echo_state.cpp',
  'lane.cpp',
  'lanes.cpp',
  'sound_watch.cpp',
  'source.cpp',
  'way_search.cpp',
)
