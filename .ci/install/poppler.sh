#!/bin/sh
# Installs Debian's poppler, which reads the report's printed pages back, and a font for its Japanese names.
set -eu

if command -v pdftotext >/dev/null && [ -n "$(fc-list :lang=ja 2>/dev/null)" ]; then exit 0; fi

as_root=
[ "$(id -u)" = 0 ] || as_root=sudo
$as_root apt-get update -qq
$as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends \
  poppler-utils fontconfig fonts-ipafont-gothic
