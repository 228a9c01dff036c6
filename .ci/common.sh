# Sourced by the scripts beside it. It leaves them in a scratch copy of the tracked files.
set -euo pipefail

checkout=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
mkdir "$scratch/stochpop"
git -C "$checkout" ls-files -z | tar -C "$checkout" --null -T - -c | tar -C "$scratch/stochpop" -x
cd "$scratch/stochpop"

# Installs those of the named Debian packages that are missing.
need() {
  if ! dpkg -s "$@" >/dev/null 2>&1; then
    local as_root=()
    [ "$(id -u)" = 0 ] || as_root=(sudo)
    "${as_root[@]}" apt-get update -qq
    DEBIAN_FRONTEND=noninteractive "${as_root[@]}" apt-get install -y -qq "$@" >/dev/null
  fi
}

# Makes a new environment of that name, with the given pip arguments, and puts it first on the PATH.
environment() {
  python3 -m venv "$scratch/$1"
  PATH=$scratch/$1/bin:$PATH
  shift
  pip install --quiet "$@"
}

stage() { printf '\n== %s (at %d s)\n' "$1" "$SECONDS"; }
