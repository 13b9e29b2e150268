align_tests = files(
  'brief_changes_test.cpp',
  'delay_test.cpp',
  'drift_test.cpp',
  'misleading_test.cpp',
  'reference_test.cpp',
  'resumption_test.cpp',
)
