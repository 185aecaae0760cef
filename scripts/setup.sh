# shellcheck shell=bash disable=SC2034 # the scripts that source this use the lists
# What the scripts need from the system, and how they get it. Names are Debian 12's and 13's.

checkout=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd -P)

build_packages=(
    gcc libc6-dev pkgconf
    libgbm-dev libinput-dev libseat-dev libudev-dev libxkbcommon-dev
)
run_packages=(dmz-cursor-theme fonts-dejavu-core foot libvulkan1 mesa-vulkan-drivers xkb-data)
demo_packages=(weston)
test_packages=(libegl-mesa0 libgl1-mesa-dri mpv shellcheck vulkan-validationlayers weston)
test_packages+=(dbus-daemon fonts-dejavu-core fuzzel swaybg swayidle swaylock waybar)
test_packages+=(wlcs)
test_packages+=(grim wl-clipboard wlr-randr)
test_packages+=(x11-xkb-utils xdotool xvfb)
test_packages+=(gtk-4-examples qml-qt6 qml6-module-qtqml-workerscript qml6-module-qtquick)
test_packages+=(qml6-module-qtquick-window qt6-wayland wtype)
test_packages+=(xclip xfonts-base xterm xwayland)
deb_packages=(binutils dpkg-dev)
test_packages+=("${deb_packages[@]}")
guest_packages=(debian-archive-keyring e2fsprogs mmdebstrap qemu-system-x86)

say() {
    echo "$*" >&2
}

die() {
    say "$(basename "$0"): $*"
    exit 1
}

as_root() {
    if ((EUID == 0)); then
        "$@"
    elif command -v sudo >/dev/null; then
        sudo "$@"
    else
        die "this needs root, and there is no sudo. As root, run: $*"
    fi
}

is_debian() {
    grep -qsE '^ID="?debian"?$' /etc/os-release
}

# Installs whichever of the named packages are missing. Other distributions get the list.
require_packages() {
    local missing=() package
    if ! is_debian; then
        say "This is not Debian, so nothing is installed for you. You need the equivalents of:"
        say "  $*"
        return
    fi
    for package; do
        dpkg-query -W -f '${db:Status-Status}\n' "$package" 2>/dev/null | grep -qx installed ||
            missing+=("$package")
    done
    ((${#missing[@]})) || return 0
    say "Installing: ${missing[*]}"
    as_root apt-get -qq update >&2 || say "apt-get update failed; trying with the lists at hand"
    as_root env DEBIAN_FRONTEND=noninteractive apt-get -qq -o DPkg::Lock::Timeout=300 \
        install --no-install-recommends "${missing[@]}" >&2 </dev/null ||
        die "apt-get could not install: ${missing[*]}"
}

# Checks for a recent enough Rust, and for the named components (rustfmt, clippy).
require_rust() {
    local wanted found component
    wanted=$(sed -n 's/^rust-version = "\(.*\)"/\1/p' "$checkout/Cargo.toml")
    command -v cargo >/dev/null || PATH=${CARGO_HOME:-$HOME/.cargo}/bin:$PATH
    found=$(cargo --version 2>/dev/null | cut -d' ' -f2) ||
        die "Rust $wanted or later is needed: install it from https://rustup.rs"
    printf '%s\n' "$wanted" "$found" | sort --check=quiet --version-sort ||
        die "Rust $wanted or later is needed, and this is $found: run 'rustup update stable'," \
            "or install it from https://rustup.rs"
    for component; do
        cargo "${component#rust}" --version &>/dev/null ||
            die "$component is missing: run 'rustup component add $component'"
    done
}

target_dir() {
    local configured
    configured=$(cd "$checkout" && cargo metadata --no-deps --format-version 1 2>/dev/null |
        sed -n 's/.*"target_directory":"\([^"]*\)".*/\1/p') || true
    realpath -m "${configured:-${CARGO_TARGET_DIR:-$checkout/target}}"
}
