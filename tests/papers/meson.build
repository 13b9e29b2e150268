paper_tests = executable('paper-tests',
  'aux_ica_test.cpp',
  'ecobliss_test.cpp',
  'experiment.cpp',
  'nmf_test.cpp',
  'power_filter_test.cpp',
  'semi_blind_test.cpp',
  override_options: as_one_file + ['optimization=0'],
  dependencies: [test_support_dep, echocancel_internal_dep, gtest_dep])

foreach paper : ['AuxIca', 'SemiBlind', 'PowerFilter', 'Ecobliss', 'Nmf']
  test(paper, paper_tests, args: '--gtest_filter=@0@.*@1@'.format(paper, unless_slow),
    suite: 'papers',
    timeout: 600)
endforeach
test('soak', paper_tests, args: '--gtest_filter=*SOAK*', suite: 'soak', timeout: 3600)
