#!/usr/bin/env bash
# Installs a later Node than the oldest that slotflow supports, for test/services/newer-node.test.ts.
set -euo pipefail
cd "$(dirname "$0")/../.."

prefix="$(node -p "require('./dist/runtime/server/cache-folder').cacheFolder()")/node-24"
[ -x "$prefix/bin/node" ] || micromamba create --quiet --yes --prefix "$prefix" --channel conda-forge 'nodejs=24'
