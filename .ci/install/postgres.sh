#!/bin/sh
# Installs Debian's PostgreSQL for the tests of publishing, and curl for the manual's recipe, unless they are there.
# The tests start a server of their own, so the package makes none.
set -eu

as_root=
[ "$(id -u)" = 0 ] || as_root=sudo
install() {
  $as_root apt-get update -qq
  $as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "$@"
}

command -v curl >/dev/null || install curl
if command -v initdb >/dev/null || ls /usr/lib/postgresql/*/bin/initdb >/dev/null 2>&1; then exit 0; fi
install postgresql-common
echo 'create_main_cluster = false' | $as_root tee -a /etc/postgresql-common/createcluster.conf >/dev/null
install postgresql
