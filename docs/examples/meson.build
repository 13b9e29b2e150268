if not examples.allowed()
  subdir_done()
endif

add_languages('c', native: false)
clean_raw = executable('clean-raw', 'clean_raw.c',
  dependencies: echocancel_dep,
  override_options: ['c_std=c99', 'warning_level=3'])

gst_webrtc_dep = dependency('gstreamer-webrtc-1.0',
  version: gst_version, include_type: 'system', required: false)
if gst_webrtc_dep.found()
  webrtc_call = executable('webrtc-call', 'webrtc_call.cpp', dependencies: gst_webrtc_dep)
  webrtc_conference = executable('webrtc-conference', 'webrtc_conference.cpp',
    dependencies: gst_webrtc_dep)
endif
