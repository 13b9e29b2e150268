# One executable, since every link and every start costs time under the sanitizers.
library_tests = executable('library-tests',
  'allocation_test.cpp',
  'apply_test.cpp',
  'bad_input_test.cpp',
  'batch_test.cpp',
  'c_api_test.cpp',
  'cancelling_test.cpp',
  'config_test.cpp',
  'delay_test.cpp',
  'drift_test.cpp',
  'fixtures.cpp',
  'formats_test.cpp',
  'internals_test.cpp',
  'observed_call.cpp',
  'reference_test.cpp',
  'separation_test.cpp',
  'stats_test.cpp',
  'streaming_test.cpp',
  'support_test.cpp',
  'suppressor_test.cpp',
  'survival_test.cpp',
  'time_domain_test.cpp',
  # The time goes in the library. Optimising GoogleTest's macros would only slow the build.
  override_options: as_one_file + ['optimization=0'],
  link_whole: static_library('heap-calls', 'heap_calls.cpp'),
  cpp_args: '-DWEIGHTS_PROBE_FILE="@0@"'.format(
    meson.project_source_root() / 'lib/src/suppress/weights.probe'),
  dependencies: [test_support_dep, echocancel_internal_dep, gtest_dep])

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

if meson.is_cross_build()
  test('instruction-sets', library_tests, args: '--gtest_filter=EachInstructionSet.SLOW*',
    suite: 'lib',
    timeout: 600)
endif
