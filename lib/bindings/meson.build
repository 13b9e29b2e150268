subdir('pipewire')
subdir('python/echocancel')
