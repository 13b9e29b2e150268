bindings_env = {
  'BUILD_DIR': meson.project_build_root(),
  'PYTHONDONTWRITEBYTECODE': '1',
  'PYTHONPATH': ':'.join(
    meson.project_build_root() / 'lib/bindings/python', meson.project_source_root() / 'tests/product'),
}

if has_python
  sanitizer_env = {}
  if get_option('b_sanitize').contains('address')
    # Python is not built with the sanitizer, and frees little when it ends.
    sanitizer_env = {'LD_PRELOAD': 'libasan.so.8 libstdc++.so.6', 'ASAN_OPTIONS': 'detect_leaks=0'}
  endif
  test('python', python_host,
    args: [files('python_test.py'), full_speed ? [] : ['Errors', 'Forms', 'Threads', 'Types']],
    env: bindings_env + sanitizer_env,
    depends: [python_package, demo_call],
    suite: 'python',
    timeout: 600)
  if full_speed and has_plugin
    test('hosts', python_host,
      args: [files('hosts_test.py'), 'Package', 'Library', 'Plugin', spa_dep.found() ? 'Engine' : []],
      env: bindings_env,
      depends: [python_package, libechocancel, gst_plugin, get_variable('pipewire_engine', [])],
      suite: 'python',
      timeout: 600)
  endif
  if full_speed and has_command and spa_dep.found()
    test('front-ends', python_host,
      args: files('front_ends_test.py'),
      env: bindings_env + {'GST_PLUGIN_PATH': meson.project_build_root() / 'gst'},
      depends: [python_package, libechocancel, gst_plugin, pipewire_engine, command, demo_call],
      suite: 'product',
      timeout: 600)
  endif
  benchmark('python-cost', python_host,
    args: [files('python_cost.py'),
      shared_module('native-loop', 'native_loop.cpp',
        dependencies: echocancel_dep,
        build_by_default: false)],
    env: bindings_env,
    depends: [python_package, demo_call],
    timeout: 600)
endif

if not spa_dep.found()
  subdir_done()
endif

test('engine',
  executable('engine-test', 'engine_test.cpp',
    link_whole: [pipewire_engine_static, heap_calls],
    include_directories: include_directories('../../lib/bindings/pipewire'),
    override_options: 'optimization=0',
    dependencies: [test_support_dep, echocancel_internal_dep, spa_dep, gtest_dep]),
  suite: 'lib',
  timeout: 600)

# Live calls need real time.
if is_variable('live_scene')
  test('pipewire', python,
    args: files('pipewire_test.py'),
    env: bindings_env,
    depends: [pipewire_engine, live_scene],
    suite: 'pipewire',
    is_parallel: false,
    timeout: 600)
  benchmark('pipewire-engines', python,
    args: [files('pipewire_test.py'), '--beside-webrtc'],
    env: bindings_env,
    depends: [pipewire_engine, live_scene],
    timeout: 600)
endif
