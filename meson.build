project('gst-echocancel', 'cpp',
  version: '0.2.0',
  license: 'MIT',
  meson_version: '>= 1.0',
  default_options: ['cpp_std=c++20', 'buildtype=release', 'warning_level=2'])

tools = get_option('tools').disable_auto_if(meson.is_subproject())
tests = get_option('tests').disable_auto_if(meson.is_subproject())
examples = get_option('examples').disable_auto_if(meson.is_subproject())

compiler = meson.get_compiler('cpp')
if compiler.get_id() == 'msvc'
  error('The inner loops use the vectors of GCC and Clang. In Visual Studio, set CC and CXX to clang-cl.')
endif
is_windows = host_machine.system() == 'windows'
is_elf = host_machine.system() not in ['windows', 'cygwin', 'darwin', 'ios']
is_clang_cl = compiler.get_id() == 'clang-cl'
# Goes before an argument in GCC's form.
gnu = is_clang_cl ? '/clang:' : ''
builds_shared = get_option('default_library') != 'static'
installs_static = get_option('default_library') != 'shared'

if meson.is_subproject()
  # A parent's standard must not break the build, nor its build type cost the call its real time.
  add_project_arguments(is_clang_cl ? '/std:c++20' : '-std=c++20', gnu + '-O3', language: 'cpp')
endif
# GStreamer's own macros mix enums. Clang warns of a capture that only some of a template's
# instances need, and of each loop that it leaves as it is.
add_project_arguments(compiler.get_supported_arguments('-Wno-deprecated-enum-enum-conversion'),
  compiler.get_id() == 'gcc' ? [] : ['-Wno-unused-lambda-capture', '-Wno-pass-failed'],
  language: 'cpp')

# A live call finds its code gone from the caches at each frame. Sorted by name, the loops of each
# instruction set lie together on few pages, and calls into other libraries pass no stub.
compact_code_args = is_elf ? compiler.get_supported_arguments('-ffunction-sections', '-fno-plt') : []
compact_code_link_args = is_elf ? compiler.get_supported_link_arguments('-Wl,--sort-section=name') : []

# Any of our binaries may meet two unwinders in its host, as same_unwinder.cpp explains. Only a link
# argument reaches them all, so the linker's driver compiles that file. 32-bit Arm resumes inside
# libstdc++, and a sanitizer would put destructors of its own into the file. Zig links in an unwinder
# that is ours alone.
if (host_machine.system() == 'linux' and host_machine.cpu_family() != 'arm'
    and get_option('b_sanitize') == 'none' and compiler.get_linker_id() != 'ld.zigcc')
  add_project_link_arguments('-fPIC', meson.current_source_dir() / 'lib/bindings/same_unwinder.cpp',
    '-Wl,--wrap=__gxx_personality_v0,--wrap=_Unwind_Resume', '-ldl',
    language: 'cpp')
endif

# Compiles a target as one file. Parsing headers takes most of the compiler's and clang-tidy's time.
as_one_file = ['unity=on', 'unity_size=99']

subdir('lib')
subdir('lib/bindings')
subdir('lib/tools')
subdir('gst')
subdir('docs/examples')
subdir('tests')

summary({
  'Plugin': has_plugin,
  'Command': has_command,
  'PipeWire engine': spa_dep.found(),
  'Python package': has_python,
  'Tests': gtest_dep.found(),
  'Examples': examples.allowed(),
}, bool_yn: true)
