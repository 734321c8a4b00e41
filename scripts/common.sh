# Sourced by the other scripts.

WASM=wasm32-unknown-unknown
PATH="$PATH:${CARGO_HOME:-$HOME/.cargo}/bin"

say() { printf '\n==> %s [%d s]\n' "$1" "$SECONDS" >&2; }
fail() { printf 'error: %s\n' "$1" >&2; exit 1; }
has() { command -v "$1" >/dev/null; }
as_root() { if [ "$(id -u)" = 0 ]; then "$@"; else sudo "$@"; fi; }

install_packages() {
    has apt-get || fail "Install these with your system's package manager and run this again: $*"
    say "Installing $*"
    as_root apt-get update -qq
    as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "$@"
}
