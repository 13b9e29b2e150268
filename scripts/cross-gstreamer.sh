# shellcheck shell=bash
# GStreamer's own builds for Windows and macOS, to link against. They come from PyPI without headers,
# so this system's headers stand in. The plugin then loads in this system's version and later ones.
source "$(dirname "${BASH_SOURCE[0]}")/cross.sh"

readonly gstreamer_version=1.28.7

# Downloads the wheels gstreamer-$3... for pip's platform $1 into the folder $2.
download_gstreamer() {
  local name wheels=()
  for name in "${@:3}"; do wheels+=("gstreamer-$name==$gstreamer_version"); done
  echo "Downloading GStreamer $gstreamer_version for $1 from PyPI"
  pip download --quiet --no-deps --only-binary=:all: --platform "$1" --dest "$2" "${wheels[@]}"
}

# Tells the target's pkg-config of the package $1, of version $2, with the fields that follow.
declare_package() {
  printf '%s\n' "Name: $1" "Description: $1" "Version: $2" "${@:3}" >"$target_dir/pkgconfig/$1.pc"
}

# Declares GStreamer's libraries in the folder $1, whose files are named by the format $2. Only
# glibconfig.h depends on the platform. The remaining arguments, for sed, make it the target's.
declare_gstreamer() {
  local include=$target_dir/include version part libraries=()
  version=$(pkgconf --modversion gstreamer-1.0)
  mkdir -p "$include"
  # Both platforms spell 64 bits `long long`.
  sed -E -e '/typedef.* gu?int64;/ s/long/long long/' -e '/INT64_CONSTANT\(val\)\s+\(/ s/L\)/LL)/' \
    -e '/define G_GU?INT64_(MODIFIER|FORMAT)/ s/"l/"ll/' "${@:3}" \
    "$(pkgconf --variable=libdir glib-2.0)/glib-2.0/include/glibconfig.h" >"$include/glibconfig.h"
  ln -sfn "$(pkgconf --variable=includedir glib-2.0)/glib-2.0" "$include/glib-2.0"
  ln -sfn "$(pkgconf --variable=includedir gstreamer-1.0)/gstreamer-1.0" "$include/gstreamer-1.0"

  # shellcheck disable=SC2059 # The format is the caller's.
  for part in base audio check; do
    declare_package "gstreamer-$part-1.0" "$version" 'Requires: gstreamer-1.0' \
      "Libs: $1/$(printf "$2" "gst$part-1.0")"
  done
  # shellcheck disable=SC2059
  for part in gstreamer-1.0 gobject-2.0 glib-2.0; do libraries+=("$1/$(printf "$2" "$part")"); done
  declare_package gstreamer-1.0 "$version" "pluginsdir=$1/gstreamer-1.0" "Libs: ${libraries[*]}" \
    "Cflags: -I$include -I$include/glib-2.0 -I$include/gstreamer-1.0"
}

# Installs the build into the empty folder $1, with the licences of all that its binaries hold.
install_with_licences() {
  rm -rf "$1"
  meson install -C "$build_dir" --no-rebuild --quiet --destdir "$1"
  cp LICENSE NOTICE "$1"
  mkdir "$1/licences"
  copy_licences "$1/licences"
}
