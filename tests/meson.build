gtest_dep = dependency('gtest', main: true, required: tests)
python = find_program('python3')

if not tests.allowed()
  subdir_done()
endif

# The demo needs no GoogleTest.
subdir('support')
subdir('demo')
if not gtest_dep.found()
  subdir_done()
endif

# The library runs about forty times slower under the sanitizers, and under qemu.
full_speed = get_option('b_sanitize') == 'none' and (is_windows or not meson.is_cross_build())
unless_slow = full_speed ? '-*SOAK*' : '-*SOAK*:*SLOW*'
# `./run test --suite soak` runs these.
add_test_setup('quick', exclude_suites: 'soak', is_default: true)

subdir('lib')
subdir('papers')
subdir('fuzz')
subdir('benchmarks/arm')
if has_plugin and builds_shared
  subdir('check')
  subdir('benchmarks')
  subdir('product')
endif
subdir('bindings')
