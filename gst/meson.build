gst_version = '>= 1.22'
gst_modules = ['gstreamer-1.0', 'gstreamer-base-1.0', 'gstreamer-audio-1.0']
gst_deps = []
has_plugin = true
foreach name : gst_modules
  gst_deps += dependency(name,
    version: gst_version, include_type: 'system', required: get_option('plugin'))
  has_plugin = has_plugin and gst_deps[-1].found()
endforeach
if not has_plugin
  subdir_done()
endif

# GStreamer's macros end their lists with NULL. On Windows that is 0, which Clang widens by itself.
if is_windows
  gst_deps += declare_dependency(compile_args: compiler.get_supported_arguments('-Wno-sentinel'))
endif

element_dep = declare_dependency(
  link_with: static_library('element',
    'common/audio_format.cpp',
    'common/running_time.cpp',
    'element/beam_caps.cpp',
    'element/downstream_flow.cpp',
    'element/element.cpp',
    'element/lockstep.cpp',
    'element/mic_pad.cpp',
    'element/properties.cpp',
    'element/reference_pad.cpp',
    'element/reporter.cpp',
    'element/settings.cpp',
    'element/source_pad.cpp',
    'element/streaming.cpp',
    'mic/buffer_part.cpp',
    'mic/mic_stream.cpp',
    'mic/output_queue.cpp',
    'mic/voice_activity.cpp',
    'reference/cue_reader.cpp',
    'reference/directory.cpp',
    'reference/probe.cpp',
    'reference/route.cpp',
    'reference/sink_position.cpp',
    'reference/tap.cpp',
    dependencies: [echocancel_internal_dep, gst_deps],
    # Each checked cast is a call into GObject, several times for each buffer.
    cpp_args: [compact_code_args, '-DG_DISABLE_CAST_CHECKS'],
    gnu_symbol_visibility: 'hidden',
    override_options: as_one_file,
    pic: true),
  include_directories: include_directories('.'),
  dependencies: [echocancel_internal_dep, gst_deps])

package_args = [
  '-DPACKAGE="@0@"'.format(meson.project_name()),
  '-DVERSION="@0@"'.format(meson.project_version()),
]

plugin_dir = get_option('libdir') / 'gstreamer-1.0'

# The shared one holds its own copy of the library, so that it works from any prefix as one file.
gst_plugin = library('gstechocancel', 'plugin.cpp',
  # As in GStreamer's own build for Windows.
  name_prefix: is_windows and not installs_static ? '' : [],
  cpp_args: package_args,
  link_args: compact_code_link_args + (not is_elf ? [] : compiler.get_supported_link_arguments(
    '-Wl,--exclude-libs,ALL')),
  dependencies: element_dep,
  gnu_symbol_visibility: 'hidden',
  install: true,
  install_dir: plugin_dir)

if installs_static
  # Where GStreamer keeps those of its own static plugins.
  import('pkgconfig').generate(name: 'gstechocancel',
    description: 'The echocancel plugin, for GST_PLUGIN_STATIC_REGISTER',
    libraries: ['-L${libdir}/gstreamer-1.0', '-lgstechocancel'],
    requires: ['echocancel'] + gst_modules,
    install_dir: plugin_dir / 'pkgconfig')
endif
