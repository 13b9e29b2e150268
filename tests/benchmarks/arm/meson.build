aec3 = dependency('webrtc-audio-processing-1', required: false, include_type: 'system')
executable('frames', 'frames.cpp',
  dependencies: [test_support_dep, aec3],
  cpp_args: aec3.found() ? ['-DHAS_AEC3'] : [],
  build_by_default: false)
