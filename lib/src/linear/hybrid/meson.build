echocancel_sources += files(
  'bin_mixer.cpp',
  'echo_path.cpp',
  'echo_profile.cpp',
  'fast_filter.cpp',
  'filter_pair.cpp',
  'gain_tracker.cpp',
  'hybrid.cpp',
  'kalman_filter.cpp',
  'kalman_state.cpp',
  'loudspeaker_model.cpp',
  'partitioned_reference.cpp',
  'talker_discount.cpp',
)
