# Compiles a target as one file. Parsing headers takes most of the compiler's and clang-tidy's time.
as_one_file = ['unity=on', 'unity_size=99']

subdir('support')
subdir('lib')
subdir('check')
subdir('demo')
