chain_tests = files(
  'changing_call_test.cpp',
  'players.cpp',
  'sources_test.cpp',
  'stats_test.cpp',
)
