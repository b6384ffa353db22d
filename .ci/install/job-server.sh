#!/bin/sh
# Builds Prism, the Beam job server, into slotflow's cache folder, unless it is there already. Needs Go 1.26.
set -eu

exec node "$(dirname "$0")/../../scripts/job-server.mjs" --install-only
