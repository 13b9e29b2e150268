benchmark('long-call', executable('long-call', 'long_call.cpp', dependencies: test_support_dep),
  timeout: 1800,
  verbose: true)
