#!/bin/sh
# Installs the Debian packages that are missing, or says how to. `tests` adds what they need.
set -eu
python=${PYTHON:-python3}
missing=""
# A HOL Light of the user's own comes with its OCaml. `holist doctor` says what that lacks.
if [ -z "${HOLLIGHT_DIR:-}" ] && [ ! -f "${OPAM_SWITCH_PREFIX:-}/lib/hol_light/hol.ml" ]; then
  [ -f /usr/share/hol-light/hol.ml ] || missing="hol-light"
  library=$(/usr/bin/ocamlopt -where 2>/dev/null) || true
  [ -f "$library/nums.cmxa" ] || missing="$missing libnum-ocaml-dev"
fi
"$python" -c 'import ensurepip' 2>/dev/null || missing="$missing python3-venv"
# pyfarmhash is built from source.
command -v g++ >/dev/null || missing="$missing g++"
"$python" -c 'import os, sysconfig; os.stat(sysconfig.get_path("include") + "/Python.h")' 2>/dev/null ||
  missing="$missing python3-dev"
if [ "${1:-}" = tests ]; then
  command -v chromedriver >/dev/null || missing="$missing chromium chromium-driver"
  command -v ip >/dev/null || [ -x /sbin/ip ] || missing="$missing iproute2"
fi
[ -n "$missing" ] || exit 0

install="apt-get install -y --no-install-recommends $missing"
sudo=""
[ "$(id -u)" = 0 ] || sudo="sudo"
if command -v apt-get >/dev/null && { [ -z "$sudo" ] || { command -v sudo >/dev/null && sudo -v; }; }; then
  echo "Installing:$missing" >&2
  $sudo apt-get update -qq && $sudo env DEBIAN_FRONTEND=noninteractive $install -qq >/dev/null && exit 0
fi
echo "Some packages are missing. On Debian, run: sudo apt-get update && sudo $install" >&2
exit 3
