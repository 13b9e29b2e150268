# shellcheck shell=bash
# The cross build for Windows, which is packaged, tested and measured as one.
source "$(dirname "${BASH_SOURCE[0]}")/cross-gstreamer.sh"

# Writes the import library $2 for the DLL $1.
write_import_library() {
  {
    printf 'LIBRARY %s\nEXPORTS\n' "${1##*/}"
    objdump -p "$1" | sed -nE '/Name Pointer\] Table/,/^$/ s/^\s+\[.* (\w+)$/\1/p'
  } >"$2.def"
  "$zig" dlltool -m i386:x86-64 -d "$2.def" -l "$2"
}

# Into $1, with only the plugins that the tests and the benchmark use.
unpack_gstreamer() {
  local name
  download_gstreamer win_amd64 "$1/wheels" libs cli ext-runtime plugins
  for name in "$1"/wheels/*.whl; do unzip -qoj "$name" -d "$1/all"; done
  mkdir -p "$1/lib/gstreamer-1.0"
  for name in app audio{convert,resample,testsrc} core{elements,tracers} wasapi2 wav{enc,parse} webrtcdsp; do
    mv "$1/all/gst$name.dll" "$1/lib/gstreamer-1.0"
  done
  rm -rf "${1:?}/bin" "$1/wheels"
  mv "$1/all" "$1/bin"
  for name in g{lib,object}-2.0 gst{reamer,base,audio,check}-1.0; do
    write_import_library "$1/bin/$name-0.dll" "$1/lib/$name.lib"
  done
  declare_gstreamer "$1/lib" %s.lib \
    -e '/typedef.* g(s?size|u?intptr);/ s/long/long long/' \
    -e '/define G_G(S?SIZE|U?INTPTR)_(MODIFIER|FORMAT)/ s/"l/"ll/' \
    -e '/define G_M(AX|IN)S?SIZE/ s/LONG/INT64/' -e '/GLIB_SIZEOF_LONG/ s/8/4/' \
    -e '/define GU?LONG_TO_/ s/INT64/INT32/' -e '/POINTER/ s/\((gu?)long\)/(\1int64)/' \
    -e 's/define G_OS_UNIX/define G_OS_WIN32\n#define G_PLATFORM_WIN32/' \
    -e 's/IMPL_POSIX/IMPL_WIN32/' -e 's/typedef int GPid/typedef void* GPid/' \
    -e '/define G_(MODULE_SUFFIX|DIR_SEP|SEARCHPATH_SEP|POLLFD_FORMAT|PID_FORMAT)/d' \
    -e '/GLIB_(HAVE_ALLOCA_H|SYSDEF_AF|USING_SYSTEM_PRINTF)|G_VA_COPY_AS_ARRAY|define G_HAVE_GNUC_VISIBILITY/d'
}

build_googletest() {
  local root=/usr/src/googletest/googletest
  "$target_dir/c++" -std=c++20 -O0 -w -I$root{,/include} -include src/gtest-all.cc \
    -c $root/src/gtest_main.cc -o "$target_dir/gtest.obj"
  "$zig" ar rcs "$target_dir"/gtest.{lib,obj}
  declare_package gtest_main 1 "Cflags: -isystem $root/include" "Libs: $target_dir/gtest.lib"
}

# Writes the script $1, which runs a program for Windows with the GStreamer in the folder $2.
write_wine() {
  cat >"$1" <<END
#!/usr/bin/env bash
export WINEPREFIX=${target_dir@Q}/wine-prefix ${wine_environment[*]@Q}
export WINEPATH=Z:${2@Q}/bin GST_PLUGIN_SYSTEM_PATH=Z:${2@Q}/lib/gstreamer-1.0 GST_REGISTRY_FORK=no
# The element's tests look at their own threads there.
export PROCESS_FOLDER=/proc/\$\$
exec wine "\$@"
END
  chmod +x "$1"
}

# Sets $wine too.
configure_for_windows() {
  install_packages windows
  prepare_cross x86_64-windows-gnu
  wine=$target_dir/wine
  [[ -f $target_dir/pkgconfig/gstreamer-1.0.pc ]] || unpack_gstreamer "$target_dir/gstreamer"
  [[ -f $target_dir/pkgconfig/gtest_main.pc ]] || build_googletest
  write_wine "$wine" "$target_dir/gstreamer"
  [[ -f $target_dir/wine.ini ]] || printf "[binaries]\nexe_wrapper = '%s'\n" "$wine" >"$target_dir/wine.ini"
  configure_cross --cross-file "$target_dir/wine.ini" -Dpython=disabled -Dprefix=/ -Dlibdir=lib \
    -Dpkgconfig.relocatable=true
}

# Keeps one Wine running until this script ends. It would else start anew for each program.
start_wine() {
  install_packages demo wine
  export WINEPREFIX=$target_dir/wine-prefix
  mkdir -p "$WINEPREFIX"
  wineserver --persistent
  trap 'wineserver --kill' EXIT
  # Its services would hold a test's output open.
  "$wine" wineboot >"$target_dir/wineboot.log" 2>&1
}

# Sets $archive too.
package_for_windows() {
  local name tree
  name=gst-echocancel-$(meson introspect --projectinfo "$build_dir" |
    python3 -c 'import json, sys; print(json.load(sys.stdin)["version"])')-windows-x86_64
  tree=$target_dir/$name
  archive=$package_dir/$name.zip
  compile gst/gstechocancel.dll lib/libechocancel-1.dll
  install_with_licences "$tree"
  rm "$tree"/lib/gstreamer-1.0/*.a
  cp "$tree"/lib/{libechocancel.dll.a,echocancel.lib} # The name that Microsoft's linker looks for.
  cp -r README.md docs "$tree"
  mkdir -p "$package_dir"
  (cd "$target_dir" && python3 -m zipfile --create "$archive" "$name")
  echo "Built $archive"
}
