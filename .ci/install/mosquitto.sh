#!/bin/sh
# Fetches Debian's Mosquitto for the tests of live readings, unless it is there.
# It is only unpacked, since installing it would start a broker. Its libraries are installed.
set -eu

home="${XDG_CACHE_HOME:-$HOME/.cache}/slotflow/mosquitto"
command -v mosquitto >/dev/null || [ -x "$home/usr/sbin/mosquitto" ] && exit 0
as_root=
[ "$(id -u)" = 0 ] || as_root=sudo
$as_root apt-get update -qq
libraries=$(apt-cache depends mosquitto | awk '$1 == "Depends:" && $2 ~ /^lib/ { print $2 }')
# shellcheck disable=SC2086
$as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends openssl $libraries
draft=$(mktemp -d)
trap 'rm -rf "$draft"' EXIT
(cd "$draft" && apt-get download -qq mosquitto 2>/dev/null)
mkdir -p "$home"
dpkg-deb --extract "$draft"/mosquitto_*.deb "$home"
