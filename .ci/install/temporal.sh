#!/bin/sh
# Fetches the Temporal server, unless there is one. A test in a private network could not. Run it after the build.
set -eu
cd "$(dirname "$0")/../.."

exec node -e "require('./dist/runtime/server/program').findTemporalProgram(console.error)"
