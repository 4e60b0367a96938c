#!/bin/sh
# Puts the French regional series, which are under GPL-3.0, into datasets/downloaded/.
# With a folder as its argument it copies them from there; without, it downloads them.
set -eu

origin=https://raw.githubusercontent.com/cedricguadalupe/FRANCE-COVID-19/19e0b767afae8e502a66c0db155cc5d1fd8de4c1
from=${1:-}
folder=$(dirname "$0")/downloaded
staging=$(mktemp -d)
trap 'rm -rf "$staging"' EXIT

fail() {
  echo "error: $1" >&2
  exit 2
}

checksum() {
  if command -v sha256sum >/dev/null; then sha256sum; else shasum -a 256; fi | cut -d' ' -f1
}

while read -r series expected; do
  name=france_coronavirus_time_series-$series.csv
  if [ -z "$from" ]; then
    curl --fail --silent --show-error --location --max-time 120 --output "$staging/$name" "$origin/$name" ||
      fail "cannot download $name; with a copy at hand, use: make data FROM=DIR"
  else
    found=$(find "$from/" -maxdepth 2 -name "$name" 2>/dev/null | head -n 1)
    [ -n "$found" ] || fail "$name is not in $from"
    cat "$found" >"$staging/$name"
  fi
  [ "$(checksum <"$staging/$name")" = "$expected" ] || fail "$name does not have the SHA-256 $expected"
done <<END
confirmed 854b3b2297437e3b72e8c6c85411e535da5b0253b4d28357ade986796cc6dccc
deaths dbd57fe5b90068703f5d62df63122818dec71158d72399ba3cb7bd51b6d15eb1
recovered cdcc352d01b96020611f8cc17e356c92b3d3223fd1ff04b6bca5afbd9c2fd328
END

mkdir -p "$folder"
mv -f "$staging"/*.csv "$folder"
echo "wrote three files in $folder" >&2
