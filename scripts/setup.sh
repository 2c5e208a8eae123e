# shellcheck shell=bash
# Sourced by the other scripts: installs what is missing on Debian or Ubuntu, and elsewhere
# names it.

need_packages() {
    if ! command -v apt-get >/dev/null; then
        echo "This is not Debian or Ubuntu. If a step fails, install the equivalents of: $*" >&2
        return
    fi
    local package missing=() as_root=()
    for package in "$@"; do
        dpkg-query --show --showformat='${Status}' "$package" 2>/dev/null |
            grep -q 'ok installed' || missing+=("$package")
    done
    [ ${#missing[@]} -eq 0 ] && return
    [ "$(id -u)" -eq 0 ] || as_root=(sudo)
    echo "Installing ${missing[*]}" >&2
    "${as_root[@]}" apt-get update -qq
    "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
        apt-get install -y -qq --no-install-recommends "${missing[@]}" >/dev/null
}

need_rust() {
    local wanted found
    wanted=$(sed -n 's/^rust-version = "\(.*\)"/\1/p' Cargo.toml)
    command -v cargo >/dev/null || PATH=${CARGO_HOME:-$HOME/.cargo}/bin:$PATH
    found=$(cargo --version 2>/dev/null | cut -d' ' -f2) || true
    printf '%s\n' "$wanted" "${found:-0}" | sort --version-sort --check=quiet && return
    echo "Installing Rust, as seabed needs version $wanted or later" >&2
    if ! command -v rustup >/dev/null; then
        curl --proto '=https' --tlsv1.2 -sSf https://sh.rustup.rs | sh -s -- -y --profile minimal
    fi
    PATH=${CARGO_HOME:-$HOME/.cargo}/bin:$PATH
    rustup toolchain install stable --profile minimal
    export RUSTUP_TOOLCHAIN=stable
}

need_build_tools() {
    need_packages build-essential pkg-config curl ca-certificates libclang-dev libhdf5-dev \
        libopenblas-dev libopenmpi-dev openmpi-bin
    need_rust
}

# Python packages go into an environment under target/, which is put first on the PATH.
need_python() {
    need_packages python3-venv
    [ -x target/python/bin/pip ] || python3 -m venv target/python
    target/python/bin/pip install --quiet --disable-pip-version-check "$@"
    PATH=$PWD/target/python/bin:$PATH
}
