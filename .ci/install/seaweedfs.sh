#!/bin/sh
# Installs conda-forge's SeaweedFS, the S3 server of the tests, into slotflow's cache folder. Run it after the build.
set -eu

exec node "$(dirname "$0")/../../dist/bench/fleet/install-seaweedfs.js"
