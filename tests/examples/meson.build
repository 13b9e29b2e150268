live_scene = executable('live-scene', 'live_scene.cpp', dependencies: test_support_dep)

# Opus itself limits how well the waveform is kept.
opus_call = ['--reverberant', '--least-erle-db=20', '--least-sdr-db=10']
examples = {
  'pulse-playback': [files('pulse_playback.sh'), '--least-erle-db=25', '--least-sdr-db=15'],
  'rtp-call': [files('rtp_call.sh'), '--two-ends', opus_call],
}

gst_webrtc_dep = dependency('gstreamer-webrtc-1.0',
  version: gst_version, include_type: 'system', required: false)
if gst_webrtc_dep.found()
  webrtc_call = executable('webrtc-call', 'webrtc_call.cpp', dependencies: gst_webrtc_dep)
  examples += {'webrtc-call': [webrtc_call, opus_call]}
else
  warning('The WebRTC example needs the Debian package libgstreamer-plugins-bad1.0-dev')
endif

foreach name, arguments : examples
  test(name, find_program('python3'),
    args: [files('run_example.py'), live_scene, arguments],
    env: {'GST_PLUGIN_PATH': meson.project_build_root() / 'gst'},
    depends: gst_plugin,
    suite: 'examples',
    is_parallel: false,
    timeout: 400)
endforeach
