#!/usr/bin/env bash
# Builds the release archives and their checksums.
# Usage: scripts/release.sh VERSION [FOLDER]
set -euo pipefail

version="${1:?usage: scripts/release.sh VERSION [FOLDER]}"
root="$(cd "$(dirname "$0")/.." && pwd)"
mkdir -p "${2:-$root/dist}"
out="$(cd "${2:-$root/dist}" && pwd)"
stage="$(mktemp -d)"
trap 'rm -rf "$stage"' EXIT
cd "$root"

for os in linux darwin windows; do
  for arch in amd64 arm64; do
    name="sparsefit_${version}_${os}_${arch}"
    mkdir -p "$stage/$name/testdata"
    CGO_ENABLED=0 GOOS=$os GOARCH=$arch go build -trimpath -ldflags "-s -w -X main.version=$version" -o "$stage/$name/" ./cmd/fit
    cp -R README.md LICENSE docs "$stage/$name/"
    cp testdata/sample.svm "$stage/$name/testdata/"
    if [ $os = windows ]; then
      rm -f "$out/$name.zip"
      (cd "$stage" && zip -qr "$out/$name.zip" "$name")
    else
      tar -C "$stage" -czf "$out/$name.tar.gz" "$name"
    fi
  done
done
cd "$out"
shasum -a 256 "sparsefit_${version}_"*.{tar.gz,zip} | tee SHA256SUMS
