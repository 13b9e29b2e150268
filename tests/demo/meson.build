demo_call = executable('demo-call', 'demo_call.cpp', dependencies: test_support_dep)
