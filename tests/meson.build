subdir('support')
subdir('lib')
subdir('demo')
