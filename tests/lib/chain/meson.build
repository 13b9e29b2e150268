chain_tests = files(
  'changing_call_test.cpp',
  'stats_test.cpp',
)
