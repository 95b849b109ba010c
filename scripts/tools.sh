# Finds the tools that ./dev needs, and installs the missing ones in the user's cache folder.

CACHE=${XDG_CACHE_HOME:-$HOME/.cache}/bunko
TARGET=${CARGO_TARGET_DIR:-$PWD/target}
WASM=wasm32-unknown-unknown
# conda-forge has the WASM standard library for this version.
CONDA_RUST=1.96.0
PATH=$PATH:/usr/sbin:$CACHE/programs/bin

has() { command -v "$1" >/dev/null; }
fail() { echo "dev: $*" >&2; exit 1; }

# conda_install FOLDER PACKAGE...
conda_install() {
  local prefix=$CACHE/$1 verb=create
  shift
  has micromamba || return 1
  [ ! -d "$prefix/conda-meta" ] || verb=install
  echo "dev: installing $*" >&2
  micromamba "$verb" --yes --quiet --prefix "$prefix" --channel conda-forge "$@" >&2
}

# Only as root, as in CI: ./dev never asks for a password.
apt_install() {
  has apt-get && [ "$(id -u)" = 0 ] || return 1
  echo "dev: installing $*" >&2
  apt-get update -qq && DEBIAN_FRONTEND=noninteractive apt-get install -y -qq "$@" >/dev/null
}

# need_program PROGRAM DEBIAN-PACKAGE CONDA-PACKAGE; "-" where there is no package.
need_program() {
  has "$1" || { [ "$2" != - ] && apt_install "$2"; } || { [ "$3" != - ] && conda_install programs "$3"; } ||
    fail "install $1 and try again"
}

has_wasm_target() { has rustc && [ -d "$(rustc --print sysroot)/lib/rustlib/$WASM" ]; }

need_rust() {
  has_wasm_target && return
  if [ ! -x "$CACHE/rust/bin/cargo" ]; then
    has rustup && timeout 300 rustup target add "$WASM" 2>/dev/null && has_wasm_target && return
    conda_install rust "rust=$CONDA_RUST" "rust-std-$WASM=$CONDA_RUST" trunk binaryen ||
      fail "install Rust with rustup (https://rustup.rs), or install micromamba, and try again"
  fi
  PATH=$CACHE/rust/bin:$PATH
}

need_client_tools() {
  has trunk || conda_install programs trunk || cargo install --locked --root "$CACHE/programs" trunk
  has wasm-opt || conda_install programs binaryen || cargo install --root "$CACHE/programs" wasm-opt
  # The command must be the same version as the crate.
  local version root
  version=$(sed -n '/^name = "wasm-bindgen"$/{n;s/.*"\(.*\)"/\1/p;}' Cargo.lock)
  root=$CACHE/wasm-bindgen-$version
  # Most of what it compiles is for a test runner, so only the crates that work on the module are optimised.
  [ -x "$root/bin/wasm-bindgen" ] ||
    env -u CARGO_TARGET_DIR CARGO_PROFILE_RELEASE_OPT_LEVEL=0 cargo install \
      --config=profile.release.package.{wasm-bindgen-cli-support,walrus,wasmparser,wasm-encoder,rustc-demangle}.opt-level=1 \
      --root "$root" wasm-bindgen-cli --version "$version" --bin wasm-bindgen
  PATH=$root/bin:$PATH
}

need_node_modules() {
  need_program npm - nodejs
  [ e2e/node_modules/.package-lock.json -nt e2e/package-lock.json ] || (cd e2e && npm ci --silent)
}

need_browser() {
  [ -n "${BUNKO_CHROMIUM:-}" ] || has chromium || apt_install chromium ||
    fail "install Chromium, or name a Chrome in BUNKO_CHROMIUM, and try again"
  # Only screenshots need it.
  [ -n "$(fc-list :lang=ja 2>/dev/null)" ] || apt_install fonts-noto-cjk || true
}

# Exports BUNKO_TEST_PYTHON: a Python with the harvester, the PDF reader, the API tester and the client generator that the tests run.
need_python_tools() {
  local folder=$CACHE/python wanted=scripts/python-tools.txt
  export BUNKO_TEST_PYTHON=$folder/bin/python
  cmp -s "$wanted" "$folder/installed.txt" && return
  python3 -m venv "$folder" 2>/dev/null || { rm -rf "$folder"; conda_install python python pip; } ||
    fail "install Python 3 with venv and try again"
  "$BUNKO_TEST_PYTHON" -m pip install --quiet --disable-pip-version-check --requirement "$wanted"
  cp "$wanted" "$folder/installed.txt"
}
