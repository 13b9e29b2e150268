chain_tests = files(
  'changing_call_test.cpp',
  'conference_test.cpp',
  'players.cpp',
  'sources_test.cpp',
  'stats_test.cpp',
  'ways_test.cpp',
)

benchmark('sources-cost',
  executable('sources-cost', 'sources_cost.cpp', dependencies: test_support_dep),
  timeout: 600)
