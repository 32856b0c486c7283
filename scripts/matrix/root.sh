# What the legs share: a Debian root that is kept for next time, with a copy of this checkout.

checkout=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd -P)
# The time limit is for each test: with SciPy 1.13.0, a mistake shows as a hang.
without_qgis="--without-qgis --timeout 900"

# open_root NAME RELEASE: the root that the other functions work in.
open_root() {
  system=${MATRIX_FOLDER:-/var/tmp}/spreadwise-$1
  mkdir -p "$system"
  exec 9>"$system.lock"
  flock 9 # a second run would replace the code under the first

  command -v debootstrap >/dev/null || { apt-get update && apt-get install -y debootstrap; }
  # debootstrap removes its own folder when it has finished.
  if [[ ! -x $system/usr/bin/make || -d $system/debootstrap ]]; then
    debootstrap --variant=minbase --include=make,git,ca-certificates "$2" "$system"
  fi
  echo force-unsafe-io >"$system/etc/dpkg/dpkg.cfg.d/fast"
  # The host's certificates, for a network that inspects what pip downloads.
  cp /etc/ssl/certs/ca-certificates.crt "$system/etc/ssl/host.crt"
  copy_checkout
}

# The files as they are now, committed or not. They get a repository of their own, because tests
# clone it, and the .git of a worktree points outside the root.
copy_checkout() {
  local copy=$system/src/spreadwise
  mkdir -p "$copy"
  find "$copy" -mindepth 1 -maxdepth 1 ! -name .venv -exec rm -rf {} +
  git -C "$checkout" ls-files -z --cached --others --exclude-standard |
    tar -C "$checkout" --null --ignore-failed-read -T - -c | tar -C "$copy" --no-same-owner -x
  inside git init --quiet --initial-branch=main
  inside git add --all
  inside git -c user.name=Test -c user.email=test@example.invalid commit --quiet -m Copy
}

# inside COMMAND...: run it in the copy. The namespaces leave nothing mounted and nothing running.
# On a busy machine, the threads of OpenBLAS only wait for each other.
inside() {
  unshare --mount --pid --fork --kill-child sh -ec '
    mount -t proc proc "$0/proc"
    mount --rbind /dev "$0/dev"
    chroot "$0" env -i --chdir=/src/spreadwise HOME=/root LANG=C.UTF-8 \
      PATH=/usr/sbin:/usr/bin:/sbin:/bin DEBIAN_FRONTEND=noninteractive \
      PIP_CERT=/etc/ssl/host.crt PIP_DISABLE_PIP_VERSION_CHECK=1 OPENBLAS_NUM_THREADS=1 "$@"
    exit # The shell stays as process 1, which must collect orphans.
  ' "$system" "$@" 9>&-
}

install_packages() {
  inside dpkg --status "$@" >/dev/null 2>&1 && return
  inside apt-get update
  inside apt-get install -y --no-install-recommends "$@"
}

# test_with_wheels NAME: the tests that need no QGIS, with the packages of NAME.txt.
test_with_wheels() {
  local venv=/opt/$1 pins=scripts/matrix/$1.txt
  install_packages python3-venv
  if ! cmp -s "$checkout/$pins" "$system$venv/installed"; then
    inside python3 -m venv --clear "$venv"
    inside "$venv/bin/pip" install --quiet --upgrade pip
    inside "$venv/bin/pip" install --quiet --only-binary :all: -r "$pins"
    cp "$checkout/$pins" "$system$venv/installed"
  fi
  inside PYTHONPATH=/src sh -c "$venv/bin/pytest $without_qgis ${ARGS:-}"
}
