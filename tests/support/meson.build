test_support_include = include_directories('..')

# Apart, so that the system's macros reach nothing else.
test_system_dep = declare_dependency(
  include_directories: test_support_include,
  link_with: static_library('test-system', is_windows ? 'system_windows.cpp' : 'system_posix.cpp',
    include_directories: test_support_include))

test_support_dep = declare_dependency(
  include_directories: test_support_include,
  dependencies: [echocancel_static_dep, test_system_dep],
  link_with: static_library('test-support',
    'audio_file.cpp',
    'call.cpp',
    'cancel.cpp',
    'convolve.cpp',
    'image_room.cpp',
    'measures.cpp',
    'resample.cpp',
    'room.cpp',
    'signal.cpp',
    'speech.cpp',
    'synthetic.cpp',
    # Mixing the calls would else take much of a sanitized run's time.
    cpp_args: '-fno-sanitize=address,undefined',
    override_options: as_one_file,
    include_directories: test_support_include,
    dependencies: [echocancel_static_dep, kissfft_dep]))

foreach package, folder : {
  'linphone-common': '/usr/share/sounds/linphone',
  'pocketsphinx-testdata': '/usr/share/pocketsphinx/test/data',
}
  if not import('fs').is_dir(folder)
    warning('The tests and the demo need speech from the Debian package', package)
  endif
endforeach
