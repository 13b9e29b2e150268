# shellcheck shell=bash disable=SC2034,SC2054,SC2119,SC2120
# What `run` and the scripts share. Whoever sources this goes on in the checkout's top folder.
set -euo pipefail
caller_dir=$PWD
cd "$(dirname "${BASH_SOURCE[0]}")/.."
checkout=$PWD
build_dir=$(realpath -m "${BUILD_DIR:-build}")
jobs=${JOBS:-$(nproc)}

# Tells a machine that cannot run a check from a check that failed.
readonly cannot_run_status=77

sanitizer_flags=(
  # Enough for line numbers in reports, and much faster to compile than full debug information.
  -g1
  -fno-sanitize-recover=all
  # These check every pointer and keep every temporary in memory, which makes the inner loops
  # several times slower. AddressSanitizer still catches a bad pointer when it is used.
  -fno-sanitize=alignment,null,object-size,pointer-overflow,vptr
  -fno-sanitize-address-use-after-scope
)

is_installed() {
  [[ $(dpkg-query --show --showformat='${db:Status-Status}\n' "$1" 2>/dev/null) =~ (^|$'\n')installed ]]
}

as_root() {
  if ((EUID == 0)); then
    "$@"
  elif command -v sudo >/dev/null; then
    sudo "$@"
  else
    echo "This needs root, and there is no sudo. As root, run: $*" >&2
    exit 1
  fi
}

apt_install() {
  as_root env DEBIAN_FRONTEND=noninteractive apt-get install -qq --yes --no-install-recommends "$@"
}

# Installs what is missing of the named groups in .ci/debian-packages.txt.
install_packages() {
  local package group wanted=() missing=()
  while read -r package group _; do
    if [[ $package != \#* && -n $group && " $* " == *" $group "* ]]; then wanted+=("$package"); fi
  done <.ci/debian-packages.txt

  if ! command -v apt-get >/dev/null; then
    echo "There is no apt-get here. Going on as if the equivalents of these were installed: ${wanted[*]}"
    return
  fi
  for package in $(printf '%s\n' "${wanted[@]}" | sort -u); do
    is_installed "$package" || missing+=("$package")
  done
  ((${#missing[@]})) || return 0

  echo "Installing missing Debian packages: ${missing[*]}"
  as_root apt-get update -qq
  apt_install "${missing[@]}"
  rm -f "$build_dir/run-options" # Meson has to look for its dependencies again.
}

# Makes the virtual environment $1 hold the requirements $2.
install_from_pypi() {
  cmp -s "$2" "$1/requirements.txt" && return
  echo "Installing $2 from PyPI into $1"
  python3 -m venv --clear "$1"
  "$1/bin/pip" install --quiet --requirement "$2"
  cp "$2" "$1/requirements.txt"
}

# Sets up $build_dir with the given Meson options, unless it already has them. The command, the
# tests and the examples are built as far as their packages are there.
configure() {
  local options=("-Dwerror=${WERROR:-false}" -Dplugin=enabled "$@")
  local stamp=$build_dir/run-options reconfigure=()
  if [[ -f $build_dir/build.ninja ]]; then
    [[ -f $stamp && $(<"$stamp") == "${options[*]}" ]] && return
    reconfigure=(--reconfigure)
  fi
  meson setup "${reconfigure[@]}" "${options[@]}" "$build_dir"
  echo "${options[*]}" >"$stamp"
}

# For builds that nobody edits against: few files for each target, so headers are parsed seldom.
configure_unity() { configure -Dunity=on -Dunity_size=32 "$@"; }

configure_for_tests() {
  if [[ ${UNITY:-false} == true ]]; then
    configure_unity -Dtests=enabled
  else
    configure -Dtests=enabled
  fi
}

compile() { ninja -C "$build_dir" -j "$jobs" "$@"; }

build_and_test() {
  local log=$build_dir/meson-logs/testlog.json status=0
  # Where tests are chosen, Meson builds just what they need.
  (($#)) || compile
  rm -f "$log"
  meson test -C "$build_dir" --print-errorlogs --num-processes "$jobs" "$@" || status=$?
  if [[ -f $log ]]; then python3 .ci/count_tests.py "$log"; fi
  return "$status"
}
