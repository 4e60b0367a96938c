#!/bin/sh
# Prints the path of the oldest Python that pyproject.toml declares, from the path, pyenv or uv.
version=$(sed -n 's/^requires-python = ">=\(.*\)"/\1/p' "$(dirname "$0")/../pyproject.toml")
for python in "$(command -v "python$version")" "${PYENV_ROOT:-$HOME/.pyenv}/versions/$version".*/bin/python \
  "$(uv python find "$version" 2>/dev/null)"; do
  # A pyenv shim is on the path even where it leads nowhere.
  if "$python" -c '' 2>/dev/null; then
    echo "$python"
    exit
  fi
done
echo "Python $version was not found" >&2
exit 1
