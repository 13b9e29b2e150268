wants_python = get_option('python').disable_auto_if(meson.is_subproject() or meson.is_cross_build())
python_host = import('python').find_installation(pure: false, required: wants_python)
# For a wheel that fits every Python of its platform, the cross file says where the oldest one is.
abi3_prefix = meson.get_external_property('python_abi3_prefix', '')
is_abi3 = abi3_prefix != ''
if is_abi3 and is_windows
  python_dep = declare_dependency(compile_args: ['-isystem', abi3_prefix / 'include', '-DMS_WIN64'],
    link_args: abi3_prefix / 'libs/python3.lib')
elif is_abi3
  python_dep = declare_dependency(compile_args: ['-isystem', abi3_prefix / 'include/python3.11'])
elif python_host.found()
  python_dep = python_host.dependency(include_type: 'system', required: false)
else
  python_dep = dependency('', required: false)
endif
# The tests' build keeps to the stable ABI too, so that they notice a step outside it.
abi_args = is_abi3 or not wants_python.enabled() ? ['-DPy_LIMITED_API=0x030B0000'] : []
has_python = wants_python.require(
  python_dep.found() and compiler.has_header_symbol('Python.h', 'PyType_GetName', args: abi_args, dependencies: python_dep),
  error_message: 'it needs the headers of Python 3.11 or later. On Debian or Ubuntu: sudo apt install python3-dev').allowed()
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

take_gil = static_library('take-gil', '../take_gil.cpp',
  cpp_args: abi_args,
  dependencies: python_dep,
  gnu_symbol_visibility: 'hidden',
  override_options: 'cpp_eh=none',
  pic: true)

abi3_suffix = is_windows ? 'pyd' : 'abi3.so'
# It holds its own copy of the library.
python_package += shared_module('_native',
  '../audio_buffer.cpp', '../call_type.cpp', '../module.cpp', '../without_gil.cpp',
  name_prefix: '',
  name_suffix: is_abi3 ? abi3_suffix : python_host.get_variable('EXT_SUFFIX').substring(1),
  cpp_args: abi_args,
  link_with: take_gil,
  link_args: is_elf ? '-Wl,--version-script=' + meson.current_source_dir() / '../exports.map' : [],
  dependencies: [echocancel_internal_dep, python_dep],
  gnu_symbol_visibility: 'inlineshidden',
  override_options: as_one_file,
  install: wants_python.enabled(),
  install_dir: python_host.get_install_dir() / 'echocancel',
  install_rpath: is_abi3 ? '' : '$ORIGIN',
  install_tag: 'python-runtime')

alias_target('python-package', python_package)

if not wants_python.enabled()
  subdir_done()
endif
python_host.install_sources(package_files, subdir: 'echocancel')

# Debian has no static KissFFT, so the shared one goes along, with its licence.
if kissfft_dep.type_name() != 'pkgconfig'
  subdir_done()
endif
kissfft_name = 'libkissfft-float.so.' + kissfft_dep.version().split('.')[0]
kissfft_file = kissfft_dep.get_variable(pkgconfig: 'libdir', default_value: '') / kissfft_name
kissfft_licence = '/usr/share/doc/libkissfft-dev/copyright'
if fs.is_file(kissfft_file) and fs.is_file(kissfft_licence)
  foreach name, file : {kissfft_name: kissfft_file, 'KISSFFT-LICENSE': kissfft_licence}
    fs.copyfile(file, name,
      install: true,
      install_dir: python_host.get_install_dir() / 'echocancel',
      install_tag: 'python-runtime')
  endforeach
endif
