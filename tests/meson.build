# Compiles a target as one file. Parsing headers takes most of the compiler's and clang-tidy's time.
as_one_file = ['unity=on', 'unity_size=99']

gtest_dep = dependency('gtest', main: true)
# The library runs about forty times slower under the sanitizers, and under qemu.
full_speed = get_option('b_sanitize') == 'none' and not meson.is_cross_build()
unless_slow = full_speed ? '-*SOAK*' : '-*SOAK*:*SLOW*'
# `./run test --suite soak` runs these.
add_test_setup('quick', exclude_suites: 'soak', is_default: true)

subdir('support')
subdir('lib')
subdir('papers')
if not get_option('plugin')
  subdir_done()
endif
subdir('check')
subdir('demo')
subdir('benchmarks')
# Live calls need real time, which a sanitized library does not keep.
if get_option('b_sanitize') == 'none'
  subdir('examples')
endif
