project('gst-echocancel', 'cpp',
  version: '0.1.0',
  license: 'MIT',
  meson_version: '>= 1.0',
  default_options: ['cpp_std=c++20', 'buildtype=release', 'warning_level=2'])

subdir('lib')
if get_option('plugin')
  subdir('gst')
endif
subdir('tests')
