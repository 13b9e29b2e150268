heap_calls = static_library('heap-calls', 'heap_calls.cpp')

subdir('align')
subdir('chain')

# One executable, since every link and every start costs time under the sanitizers.
library_tests = executable('library-tests',
  align_tests,
  'api/allocation_test.cpp',
  'api/apply_test.cpp',
  'api/arguments_test.cpp',
  'api/bad_input_test.cpp',
  'api/c_api_test.cpp',
  'api/c_split_test.cpp',
  'api/config_test.cpp',
  'api/fields_test.cpp',
  'api/formats_test.cpp',
  'api/streaming_test.cpp',
  'batch/batch_test.cpp',
  chain_tests,
  'dsp/internals_test.cpp',
  'fixtures.cpp',
  'level/gain_control_test.cpp',
  'linear/cancelling_test.cpp',
  'linear/microphones_test.cpp',
  'linear/survival_test.cpp',
  'linear/time_domain_test.cpp',
  'observed_call.cpp',
  'separate/array_call.cpp',
  'separate/beamformer_test.cpp',
  'separate/separation_test.cpp',
  'session/audio_view_test.cpp',
  'session/callbacks_test.cpp',
  'session/devices.cpp',
  'session/dump_test.cpp',
  'session/real_time_test.cpp',
  'session/resampler_test.cpp',
  'session/store_test.cpp',
  'support_test.cpp',
  'suppress/comfort_noise_test.cpp',
  'suppress/learning_test.cpp',
  'suppress/sounds_kept_test.cpp',
  'suppress/suppressor_test.cpp',
  'suppress/voice_detector_test.cpp',
  # The time goes in the library. Optimising GoogleTest's macros would only slow the build.
  override_options: as_one_file + ['optimization=0'],
  link_whole: heap_calls,
  cpp_args: '-DPROJECT_VERSION="@0@"'.format(meson.project_version()),
  dependencies: [test_support_dep, echocancel_internal_dep, learning_dep, gtest_dep])

shard_count = 2
foreach shard : range(shard_count)
  env = {'GTEST_TOTAL_SHARDS': shard_count.to_string(), 'GTEST_SHARD_INDEX': shard.to_string()}
  test('library-@0@'.format(shard), library_tests, env: env,
    args: '--gtest_filter=' + unless_slow,
    suite: 'lib',
    timeout: 600)
  test('soak-@0@'.format(shard), library_tests, env: env, args: '--gtest_filter=*SOAK*',
    suite: 'soak',
    timeout: 3600)
endforeach

# Apart, since their unoptimised copies of the library's inline loops would slow the calls above.
test('parts',
  executable('part-tests',
    'align/search_parts_test.cpp',
    'chain/belief_parts_test.cpp',
    'chain/lane_parts_test.cpp',
    'dsp/small_parts_test.cpp',
    'linear/judges_test.cpp',
    'linear/learners_test.cpp',
    'linear/limiter_test.cpp',
    'suppress/denoiser_test.cpp',
    'suppress/feature_parts_test.cpp',
    include_directories: test_support_include,
    override_options: as_one_file + ['optimization=0'],
    dependencies: [echocancel_internal_dep, gtest_dep]),
  suite: 'lib',
  timeout: 120)

if is_windows
  # What most depends on the platform, for CI under Wine.
  test('platform', library_tests,
    args: '--gtest_filter=EachInstructionSet.*:Allocation.*:CApi.*:CDump.*:Chore.*:Planner.*',
    suite: 'short',
    timeout: 600)
elif meson.is_cross_build()
  test('instruction-sets', library_tests, args: '--gtest_filter=EachInstructionSet.SLOW*',
    suite: 'lib',
    timeout: 600)
endif

test('c-threads',
  executable('c-threads-test', 'api/c_threads_test.cpp',
    include_directories: test_support_include,
    override_options: 'optimization=0',
    dependencies: [echocancel_internal_dep, gtest_dep, dependency('threads')]),
  suite: 'lib',
  timeout: 600)

test('layout', python, args: ['-B', files('layout_test.py')], suite: 'lib')
