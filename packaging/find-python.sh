#!/bin/sh
# Prints the path of the first of these versions of Python that is on the path, or that pyenv or uv has.
for version in "$@"; do
  for python in "$(command -v "python$version")" "${PYENV_ROOT:-$HOME/.pyenv}/versions/$version".*/bin/python \
    "$(uv python find "$version" 2>/dev/null)"; do
    # A pyenv shim is on the path even where it leads nowhere.
    if "$python" -c '' 2>/dev/null; then
      echo "$python"
      exit
    fi
  done
done
echo "Python $1 was not found" >&2
exit 1
