#!/bin/sh
# Fails at once, and says why, if the lock file has no wheels for this Python on this system.
set -eu
python=${PYTHON:-python3}
refuse() {
  echo "make setup: $1. $2" >&2
  exit 3
}
choose="Choose one with \`make setup PYTHON=python3.11\`."
plain="\`pip install .\` needs no TFX: see docs/install.md."
if [ -x .venv/bin/pip ]; then
  python=.venv/bin/python
  choose="Remove .venv, which was made with it, and run \`make setup PYTHON=python3.11\`."
fi
version=$("$python" -c 'import sys; print("%d.%d" % sys.version_info[:2])' 2>/dev/null) ||
  refuse "$python cannot be run" "On Debian, run \`sudo apt-get install python3\`. $choose"

case $version in
  3.11) glibc=2.28 ;;
  3.12 | 3.13) glibc=2.39 ;;
  *) refuse "$python is Python $version, and HOList needs 3.11, 3.12 or 3.13" "$choose" ;;
esac
[ "$(uname -sm)" = "Linux x86_64" ] ||
  refuse "TFX has wheels for Linux on x86_64, and this is $(uname -sm)" "$plain"
found=$(getconf GNU_LIBC_VERSION 2>/dev/null) || refuse "this system has no glibc" "Use Debian."
printf '%s\n' "glibc $glibc" "$found" | sort -C -V ||
  refuse "with Python $version TFX needs glibc $glibc, and this system has $found" "$choose Or: $plain"
