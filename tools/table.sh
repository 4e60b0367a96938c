#!/bin/sh
# Prints one table of the built-in studies, and first fits those that results/ lacks.
# Usage: [REGIONS="spain hubei"] table.sh FRACFIT [options of `fracfit compare`]
set -eu
fracfit=$1
shift

# The built-in studies, with those of one model, and so of one paper, together.
all_regions() {
    for region in $("$fracfit" list | awk '/^Studies/ { next } /^$/ { exit } { print $1 }'); do
        echo "$("$fracfit" show "$region" | grep -m 1 '^model' | tr -d ' ') $region"
    done | sort -k1,1r -k2,2 | cut -d' ' -f2
}

# Whether the folder $2 holds a full run, with no options, of the study $1 as it stands today.
holds_study() {
    as_json=$("$fracfit" show "$1" 2>/dev/null | sed 's/[\\"]/\\&/g' | awk '{ printf "%s\\n", $0 }')
    [ -f "$2/report.json" ] &&
        grep -qF '"command": "fracfit fit study.toml --seed 0",' "$2/report.json" &&
        grep -qF "\"study\": \"$as_json\"," "$2/report.json"
}

regions=${REGIONS:-$(all_regions)}
count=$(echo "$regions" | wc -w | tr -d ' ')
place=0
folders=
for region in $regions; do
    place=$((place + 1))
    folder=results/$region
    # Any other run in that folder is the user's, and stays.
    if [ -e "$folder/report.json" ] && ! holds_study "$region" "$folder"; then
        folder=results/table/$region
    fi
    if ! holds_study "$region" "$folder"; then
        if ! refusal=$("$fracfit" simulate "$region" --days 1 2>&1 >/dev/null); then
            echo "[$place/$count] skipping $region: $(echo "$refusal" | sed -n 's/^ *help: //p')" >&2
            continue
        fi
        echo "[$place/$count] fitting $region" >&2
        "$fracfit" fit "$region" --out "$folder" >/dev/null
    fi
    folders="$folders $folder"
done
# shellcheck disable=SC2086 # The folders are plain words.
exec "$fracfit" compare $folders --rows study "$@"
