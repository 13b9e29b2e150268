# shellcheck shell=bash
# The cross build for aarch64, which `arm` and `benchmark-arm` share.
source "$(dirname "${BASH_SOURCE[0]}")/common.sh"

# Unpacks Debian's arm64 packages into $1, and leaves this system's own alone.
unpack_for_arm() {
  local apt=(apt-get -qq -o APT::Architecture=arm64 -o APT::Architectures=arm64
    -o "Dir::State::lists=$1/lists" -o "Dir::Cache=$1/cache" -o Dir::State::status=/dev/null
    -o APT::Sandbox::User="$(id -un)")
  mkdir -p "$1/lists/partial" "$1/cache"
  "${apt[@]}" update
  (cd "$1/cache" && "${apt[@]}" download libeigen3-dev libgtest-dev libkissfft-dev 'libkissfft-float1*' \
    'libwebrtc-audio-processing*' libabsl-dev 'libabsl2*')
  for package in "$1"/cache/*.deb; do dpkg-deb --extract "$package" "$1"; done
}

configure_for_arm() {
  local root=$build_dir/arm-root
  install_packages build demo arm
  [[ -d $root/usr ]] || unpack_for_arm "$root"
  printf "[constants]\nroot = '%s'\n" "$root" >"$root/root.ini"
  build_dir=$build_dir/arm
  configure_unity --cross-file "$root/root.ini" --cross-file .ci/aarch64.ini \
    -Dplugin=disabled -Dtools=disabled -Dexamples=disabled
}
