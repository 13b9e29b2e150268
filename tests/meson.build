# Compiles a target as one file. Parsing headers takes most of the compiler's and clang-tidy's time.
as_one_file = ['unity=on', 'unity_size=99']

subdir('support')
subdir('lib')
subdir('check')
subdir('demo')
subdir('benchmarks')
# Live calls need real time, which a sanitized library does not keep.
if get_option('b_sanitize') == 'none'
  subdir('examples')
endif
