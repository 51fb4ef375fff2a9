# shellcheck shell=bash disable=SC2034
# What every stage begins with. Tools, environments and logs go under build/ci.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

OLDEST=3.11
NEWEST=3.14

# Debian's packages, by what needs them.
HOSTS=(
    ardour
    ardour-lv2-plugins # the synthesiser of its MIDI tracks
    chromium
    chromium-driver
    ffmpeg
    firefox-esr
    fluid-soundfont-gm
    fluidr3mono-gm-soundfont # the font that musescore3 must have
    fluidsynth
    fonts-wqy-microhei # Chinese and Japanese, for the pictures
    gcc
    gstreamer1.0-plugins-good # WebKit's sound
    libc6-dev
    libportaudio2
    musescore3
    praat
    sonic-visualiser
    vamp-examples
    vamp-plugin-sdk
    webkit2gtk-driver
    xvfb
)
BARE=(bubblewrap mmdebstrap python3-venv)
WINE=(wine wine64)

work=$PWD/build/ci
mkdir -p "$work"

as_root() {
    if ((EUID == 0)); then "$@"; else sudo "$@"; fi
}

# debian PACKAGE...: installs those that are missing.
debian() {
    local package missing=()
    for package; do
        [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) == installed ]] || missing+=("$package")
    done
    ((${#missing[@]})) || return 0
    as_root apt-get update -qq
    as_root env DEBIAN_FRONTEND=noninteractive \
        apt-get -o DPkg::Lock::Timeout=300 install -y -qq --no-install-recommends "${missing[@]}"
}

# conda_forge NAME PACKAGE...: installs the packages in $work/NAME, unless that has been done.
conda_forge() {
    local prefix=$work/$1
    shift
    if ! command -v micromamba >/dev/null; then
        echo "micromamba is not on PATH. The checks need it to get $* from conda-forge. Install it first." >&2
        exit 1
    fi
    [[ -e $prefix/done ]] && return
    rm -rf "$prefix"
    micromamba create --quiet --yes --prefix "$prefix" --override-channels --channel conda-forge "$@"
    touch "$prefix/done"
}

# Sets $newest and $oldest to the two Pythons, and puts uv, actionlint and shellcheck on PATH.
tools() {
    conda_forge tools actionlint shellcheck uv
    conda_forge "python$NEWEST" "python=$NEWEST" pip
    conda_forge "python$OLDEST" "python=$OLDEST"
    PATH=$work/tools/bin:$PATH newest=$work/python$NEWEST/bin/python3 oldest=$work/python$OLDEST/bin/python3
}

# copy_source FOLDER: a fresh copy to build from, since two builds in one folder would mix their files.
copy_source() {
    rm -rf "$1"
    mkdir -p "$1"
    tar -c --exclude={./.git,./.venv,./build,./dist,'*.egg-info','.*_cache',__pycache__} . | tar -x --no-same-owner -C "$1"
}

# build_wheel FOLDER: sets $wheel. It is built from the source package, so that a file missing there shows too.
build_wheel() {
    copy_source "$1"
    uv build --quiet --python "$newest" "$1"
    wheel=$(echo "$1"/dist/*.whl)
}
