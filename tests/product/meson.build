# The product from outside, as its users meet it.
product_env = {
  # GStreamer's own programs cannot load a sanitized plugin.
  'GST_PLUGIN_PATH': full_speed ? meson.project_build_root() / 'gst' : '',
  'BUILD_DIR': meson.project_build_root(),
  # The tests' other programs, and the codecs' libraries, are not ours to mend.
  'LSAN_OPTIONS': 'detect_leaks=0',
  'PYTHONDONTWRITEBYTECODE': '1',
}

if has_command
  # Each file's classes. An empty list means all, and the sanitizers get the quick ones.
  product_tests = {'command': ['Refusals', 'Report'], 'recordings': ['Refusals']}
  if full_speed
    product_tests = {'command': [], 'recordings': [], 'diagnosis': [], 'manual': [], 'install': []}
  endif
  foreach name, classes : product_tests
    test(name, python,
      args: [files(name + '_test.py'), classes],
      env: product_env,
      depends: [gst_plugin, command, demo_call, libechocancel,
        get_variable('pipewire_engine', [])],
      suite: 'product',
      timeout: 600)
  endforeach
endif

# Live calls need real time.
if not full_speed
  subdir_done()
endif

live_scene = executable('live-scene', 'live_scene.cpp', dependencies: test_support_dep)
test('recipes', python,
  args: [files('recipes_test.py'), live_scene,
    is_variable('webrtc_call') ? ['--webrtc', webrtc_call, webrtc_conference] : []],
  env: product_env,
  depends: gst_plugin,
  suite: 'examples',
  is_parallel: false,
  timeout: 600)
