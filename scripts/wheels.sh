# shellcheck shell=bash disable=SC2034
# What making the wheels and checking them share.
source "$(dirname "${BASH_SOURCE[0]}")/cross.sh"

wheels_dir=$build_dir/wheels
tools=$wheels_dir/venv/bin
oldest_python=$(sed -n 's/^requires-python = ">=\(.*\)"$/\1/p' pyproject.toml)

# Each platform, by conda-forge's name for it, has a target for Zig and a tag for pip.
declare -A targets=([linux-64]=x86_64-linux-gnu.2.28 [linux-aarch64]=aarch64-linux-gnu.2.28
  [win-64]=x86_64-windows-gnu)
declare -A tags=([linux-64]=manylinux_2_28_x86_64 [linux-aarch64]=manylinux_2_28_aarch64
  [win-64]=win_amd64)

# Sets $platforms to the arguments, or to all if there are none, and installs the tools.
prepare_wheels() {
  local platform
  platforms=("$@")
  (($#)) || platforms=(linux-64 linux-aarch64 win-64)
  for platform in "${platforms[@]}"; do
    [[ -v tags[$platform] ]] && continue
    echo "The platforms are: ${!tags[*]}" >&2
    exit 2
  done
  if ! command -v micromamba >/dev/null; then
    echo "This takes each platform's Python from conda-forge, and there is no micromamba here." >&2
    exit "$cannot_run_status"
  fi
  install_packages build cross
  install_from_pypi "$wheels_dir/venv" scripts/wheels-requirements.txt
}

# Sets $prefix to a Python for the platform $1. Its version is $2, which may be "newest".
install_python() {
  local package=python=$2
  [[ $2 != newest ]] || package=python-gil
  prefix=$wheels_dir/python-$2-$1
  [[ -f $prefix/.complete ]] && return
  micromamba create --yes --quiet --prefix "$prefix" --platform "$1" \
    --override-channels --channel conda-forge "$package"
  touch "$prefix/.complete"
}
