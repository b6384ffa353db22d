#!/bin/sh
# Fetches Apache Kafka into the cache folder for the monitor's tests. Run it after the build.
set -eu

if ! command -v java >/dev/null || ! command -v mvn >/dev/null; then
  as_root=
  [ "$(id -u)" = 0 ] || as_root=sudo
  $as_root apt-get update -qq
  $as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends default-jdk-headless maven
fi

node "$(dirname "$0")/../../scripts/kafka.mjs" install
