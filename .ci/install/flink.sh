#!/bin/sh
# Fetches Apache Flink and Beam's job server into the cache folder, and installs what their private networks need.
# Run it after the build.
set -eu

as_root=
[ "$(id -u)" = 0 ] || as_root=sudo
PATH=$PATH:/usr/sbin:/sbin
missing=
for need in java:default-jdk-headless mvn:maven ip:iproute2 unshare:util-linux nsenter:util-linux setpriv:util-linux; do
  command -v "${need%:*}" >/dev/null || missing="$missing ${need#*:}"
done
if [ -n "$missing" ]; then
  $as_root apt-get update -qq
  $as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends $missing
fi

node "$(dirname "$0")/../../scripts/flink.mjs" install
