# shellcheck shell=bash disable=SC2034
# Cross builds with Zig, which is Clang together with the C and C++ libraries of every target.
# A TARGET is named as Zig names it: x86_64-windows-gnu, aarch64-macos.11.0, x86_64-linux-gnu.2.28.
source "$(dirname "${BASH_SOURCE[0]}")/common.sh"

cross_dir=$build_dir/cross
package_dir=$build_dir/package
# Wine would else offer to download Mono and Gecko, and write to the desktop's menu.
wine_overrides=mscoree,mshtml,winemenubuilder.exe=d
wine_environment=(WINEDEBUG=-all LC_ALL=C.UTF-8 "WINEDLLOVERRIDES=$wine_overrides")
export ZIG_GLOBAL_CACHE_DIR=${ZIG_GLOBAL_CACHE_DIR:-$cross_dir/zig-cache}
export ZIG_LOCAL_CACHE_DIR=$ZIG_GLOBAL_CACHE_DIR

# Debian's archives of Eigen and KissFFT are the very files that the wraps name, so the mirror can
# spare Meson the download. Meson checks their hashes, and fetches whatever is still missing.
fetch_wraps_from_debian() {
  local cache=$checkout/subprojects/packagecache folder=$cross_dir/apt
  local apt=(apt-get -qq -o "Dir::Etc::sourcelist=$folder/sources.list" -o Dir::Etc::sourceparts=-
    -o "Dir::State::lists=$folder/lists" -o "Dir::Cache=$folder" -o APT::Sandbox::User="$(id -un)")
  if compgen -G "$cache/kissfft*" >/dev/null || ! command -v apt-get >/dev/null; then return; fi
  mkdir -p "$folder/lists/partial" "$cache"
  # shellcheck disable=SC2016 # The variables are apt's own.
  apt-get indextargets --format 'deb-src $(REPO_URI) $(RELEASE) main' 'Label: Debian' |
    sort -u >"$folder/sources.list"
  (cd "$folder" && "${apt[@]}" update && "${apt[@]}" source --download-only eigen3 kissfft &&
    mv ./*.orig.tar.* "$cache") || echo "Meson will download Eigen and KissFFT."
}

# Writes the script $1, which runs Zig's `cc` or `c++`, as $2 says, for the TARGET $3.
write_compiler() {
  cat >"$1" <<END
#!/usr/bin/env bash
# Left alone, Zig takes -O3 for -O2, and adds debug information, frame pointers and a sanitizer.
case " \$* " in
  *" -O3 "*" -c "*) set -- "\$@" -Xclang -O3 ;;
  *" -c "* | *" -E "*) ;;
  *) set -- "\$@" -O2 -s ;; # Any other link would have it build its libraries again.
esac
exec ${zig@Q} $2 -target $3 -O2 -g0 -fomit-frame-pointer -fno-sanitize=undefined "\$@"
END
  chmod +x "$1"
}

# Installs the tools, puts a Meson that knows Zig on the PATH, and sets $zig, $target_dir and
# $cross_file for the TARGET $1. That build sees only the packages in $target_dir/pkgconfig.
prepare_cross() {
  local cpu=${1%%-*} system=${1#*-}
  system=${system%%[-.]*}
  install_packages build cross
  install_from_pypi "$cross_dir/venv" scripts/cross-requirements.txt
  fetch_wraps_from_debian
  PATH=$cross_dir/venv/bin:$PATH
  zig=$(echo "$cross_dir"/venv/lib/python*/site-packages/ziglang/zig)
  target_dir=$cross_dir/$1
  cross_file=$target_dir/cross.ini
  [[ $cross_file -nt ${BASH_SOURCE[0]} ]] && return

  mkdir -p "$target_dir/pkgconfig"
  write_compiler "$target_dir/cc" cc "$1"
  write_compiler "$target_dir/c++" c++ "$1"
  cat >"$cross_file" <<END
[binaries]
c = '$target_dir/cc'
cpp = '$target_dir/c++'
ar = ['$zig', 'ar']
ranlib = ['$zig', 'ranlib']
strip = 'true'
pkg-config = 'pkgconf'

[properties]
pkg_config_libdir = '$target_dir/pkgconfig'
needs_exe_wrapper = true
skip_sanity_check = true

[host_machine]
system = '${system/macos/darwin}'
cpu_family = '$cpu'
cpu = '$cpu'
endian = 'little'
END
}

# After prepare_cross: makes $target_dir/build the $build_dir, and sets it up with these options.
configure_cross() {
  build_dir=$target_dir/build
  configure_unity --cross-file "$cross_file" -Dtools=disabled -Dexamples=disabled \
    -Dpipewire=disabled "$@"
}

# After a build: copies into the folder $1 the licences of what others wrote in its binaries.
copy_licences() {
  local libraries=${zig%/*}/lib
  cp subprojects/eigen-*/COPYING.MPL2 "$1/eigen.txt"
  cat subprojects/kissfft-*/{COPYING,LICENSES/BSD-3-Clause} >"$1/kissfft.txt"
  cp "$libraries/../LICENSE" "$1/zig.txt"
  cp "$libraries/libcxx/LICENSE.TXT" "$1/libc++.txt"
  if [[ $target_dir == *-windows-gnu ]]; then cp "$libraries/libc/mingw/COPYING" "$1/mingw-w64.txt"; fi
}
