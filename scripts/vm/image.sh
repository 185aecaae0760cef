# shellcheck shell=bash
# The cache of Debian systems, the guest and the peers' root: a folder for each recipe, which
# appears only when it is complete.

vm=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd -P)
cache=${XDG_CACHE_HOME:-$HOME/.cache}/overplane
image=$cache/guest-$(cat "$vm"/{bootstrap,initramfs-init,packages,provision} | sha256sum | cut -c-16)
peers=$cache/peers-$(sha256sum <"$vm/bootstrap-peers" | cut -c-16)

ensure_image() {
    [[ $(uname -m) == x86_64 ]] || die "the guest runs this machine's binaries, and is x86_64 only"
    ensure_built "the guest" "$image" "$vm/bootstrap"
}

ensure_peers() {
    ensure_built "the peers' root" "$peers" "$vm/bootstrap-peers"
}

# ensure_built NAME FOLDER RECIPE
ensure_built() {
    [[ -d $2 ]] || build "$@"
    touch -c "$2" 2>/dev/null || true
}

# The host's own Debian mirror, whichever release the host runs.
host_mirror() {
    local uri
    # shellcheck disable=SC2016 # apt expands it
    uri=$(apt-get indextargets --format '$(REPO_URI)' 'Origin: Debian' 'Label: Debian' | sed -n 1p)
    if [[ $uri == mirror+file:* ]]; then
        uri=${uri#mirror+file:}
        uri=$(awk '/^[a-z]/ { print $1; exit }' "${uri%/}")
    fi
    echo "$uri"
}

# Containers drop apt's lists, and early Debian 12 lacks the keys of Debian 13.
refresh_apt() {
    is_debian || return 0
    [[ -n $(host_mirror) ]] || as_root apt-get -qq update >&2
    if ! compgen -G '/usr/share/keyrings/debian-archive-trixie-*' >/dev/null; then
        say "Upgrading: debian-archive-keyring"
        as_root apt-get -qq update >&2
        as_root apt-get -qq install debian-archive-keyring >&2 </dev/null
    fi
}

build() {
    local name=$1 folder=$2 recipe=$3 lock mirror work=$cache/building log=$cache/build.log
    mkdir -p "$cache"
    exec {lock}>"$cache/lock"
    if ! flock --nonblock "$lock"; then
        say "Waiting for another build in $cache"
        flock "$lock"
    fi
    if [[ ! -d $folder ]]; then
        refresh_apt
        mirror=${OVERPLANE_GUEST_MIRROR:-$(host_mirror 2>/dev/null)}
        [[ -n $mirror ]] || die "apt knows no Debian mirror: set OVERPLANE_GUEST_MIRROR to one"
        say "Building $name, which takes some minutes, once. The log is $log"
        as_root rm -rf --one-file-system "$work"
        mkdir "$work"
        # Its mounts end with the namespace, however the build ends.
        if ! as_root unshare --mount "$recipe" "$work" "$mirror" &>"$log" </dev/null; then
            tail -n 20 "$log" >&2
            die "building $name failed; the whole log is $log"
        fi
        mv -T "$work" "$folder"
        as_root find "$cache" -maxdepth 1 -path "${folder%-*}-*" -mtime +14 \
            -exec rm -rf --one-file-system {} +
    fi
    exec {lock}>&-
}
