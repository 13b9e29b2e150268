benchmark('long-call',
  executable('long-call', 'long_call.cpp', dependencies: test_support_dep),
  timeout: 1800)

# These are run by compare.py, or by `./run` itself.
executable('element-cost', 'element_cost.cpp',
  dependencies: [test_support_dep, gst_deps],
  include_directories: include_directories('../../gst'),
  build_by_default: false)

executable('live-cost', 'live_cost.cpp', is_windows ? [] : 'process_counts.cpp',
  link_whole: is_windows ? [] : heap_calls,
  dependencies: [test_support_dep, gst_deps],
  include_directories: include_directories('../../gst'),
  build_by_default: false)

peers = [
  dependency('speexdsp', required: false, include_type: 'system'),
  dependency('webrtc-audio-processing', required: false, include_type: 'system'),
]
if peers[0].found() and peers[1].found()
  shared_module('benchmark-native', 'native.cpp',
    dependencies: [test_support_dep, echocancel_internal_dep, peers],
    build_by_default: false)
endif

test('challenge-protocol', python, args: ['-B', files('challenge_test.py')], suite: 'benchmarks')
