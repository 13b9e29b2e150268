wants_python = get_option('python').disable_auto_if(meson.is_subproject() or meson.is_cross_build())
python_host = import('python').find_installation(pure: false, required: wants_python)
python_dep = (python_host.found()
  ? python_host.dependency(include_type: 'system', required: false) : dependency('', required: false))
has_python = wants_python.require(python_dep.found() and compiler.has_header('Python.h', dependencies: python_dep),
  error_message: 'it needs the headers of Python. On Debian or Ubuntu: sudo apt install python3-dev').allowed()
if not has_python
  subdir_done()
endif

# Only pip, which enables it, installs the package. This folder of the build is one too, for the tests.
fs = import('fs')
package_files = ['__init__.py', '_canceller.py', '_clean.py', '_native.pyi', '_settings.py', '_stats.py', 'py.typed']
python_package = []
foreach name : package_files
  python_package += fs.copyfile(name)
endforeach

# It holds its own copy of the library.
python_package += python_host.extension_module('_native',
  '../audio_buffer.cpp', '../call_type.cpp', '../module.cpp', '../without_gil.cpp',
  link_args: compiler.get_supported_link_arguments('-Wl,--exclude-libs,ALL'),
  dependencies: [echocancel_internal_dep, python_dep],
  override_options: as_one_file,
  subdir: 'echocancel',
  install: wants_python.enabled(),
  install_rpath: '$ORIGIN',
  install_tag: 'python-runtime')

alias_target('python-package', python_package)

if not wants_python.enabled()
  subdir_done()
endif
python_host.install_sources(package_files, subdir: 'echocancel')

# Debian has no static KissFFT, so the shared one goes along, with its licence.
kissfft = dependency('kissfft-float')
kissfft_name = 'libkissfft-float.so.' + kissfft.version().split('.')[0]
kissfft_file = kissfft.get_variable(pkgconfig: 'libdir', default_value: '') / kissfft_name
kissfft_licence = '/usr/share/doc/libkissfft-dev/copyright'
if fs.is_file(kissfft_file) and fs.is_file(kissfft_licence)
  foreach name, file : {kissfft_name: kissfft_file, 'KISSFFT-LICENSE': kissfft_licence}
    fs.copyfile(file, name,
      install: true,
      install_dir: python_host.get_install_dir() / 'echocancel',
      install_tag: 'python-runtime')
  endforeach
endif
