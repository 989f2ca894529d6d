#!/usr/bin/env bash
# Installs conda-forge's builds of the other Node versions that the tests run on.
set -euo pipefail
cd "$(dirname "$0")"

if ! command -v micromamba >/dev/null; then
  echo 'These tests need micromamba on the PATH, to install Node 22 and 24 from conda-forge.' >&2
  exit 1
fi

install_node() {
  local name=$1 version=$2
  micromamba create --yes --quiet --override-channels --channel conda-forge \
    --prefix "$PWD/node_modules/.nodes/$name" "nodejs=$version"
}

install_node 22.13 22.13.0
install_node 22 22.22.3
install_node 24 24.16.0
