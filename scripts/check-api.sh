#!/usr/bin/env bash
# Fails if a program written against the last release would not compile.
# Usage: scripts/check-api.sh [--describe]
#
# That release's API is stored, as a zip of the compiler's export data, so the
# check needs no history. --describe writes it anew from the history, which a
# new version of apidiff may call for.
set -euo pipefail
cd "$(dirname "$0")/.."

release=fda9c5e
stored="$PWD/scripts/api-$release.zip"
module="$(go list -m)"

version=v0.0.0-20261211212107-2c960c75c82f
tools="$(go env GOPATH)/sparsefit-tools/$version"
if [ ! -x "$tools/apidiff" ]; then
  GOBIN="$tools" go install "golang.org/x/exp/cmd/apidiff@$version"
fi

stage="$(mktemp -d)"
trap 'rm -rf "$stage"' EXIT

if [ "${1:-}" = --describe ]; then
  git archive "$release" | tar -x -C "$stage"
  cd "$stage"
  GOFLAGS=-trimpath "$tools/apidiff" -m -w "$stored" "$module"
  exit
fi

# apidiff succeeds whatever it finds, so its output decides. It also lists every
# internal package on standard error, which is shown only if it fails.
if ! breaks="$("$tools/apidiff" -m -incompatible "$stored" "$module" 2>"$stage/log")"; then
  cat "$stage/log" >&2
  exit 1
fi
if [ -n "$breaks" ]; then
  printf 'The exported API is incompatible with commit %s:\n%s\n' "$release" "$breaks" >&2
  exit 1
fi
