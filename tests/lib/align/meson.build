align_tests = files(
  'delay_test.cpp',
  'drift_test.cpp',
  'reference_test.cpp',
  'resumption_test.cpp',
)
