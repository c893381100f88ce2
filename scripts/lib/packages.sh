# shellcheck shell=bash
# Finds, and on Debian or Ubuntu installs, what the scripts need.

die() {
	echo "${0##*/}: $*" >&2
	exit 1
}

has_apt() {
	command -v apt-get >/dev/null && command -v dpkg-query >/dev/null
}

can_install() {
	has_apt && { ((EUID == 0)) || command -v sudo >/dev/null; }
}

as_root() {
	if ((EUID == 0)); then "$@"; else sudo "$@"; fi
}

update_package_lists() {
	can_install || return 0
	# One broken source must not stop us; the install says what it lacks.
	as_root apt-get update -qq >&2 || true
}

# need PACKAGE[:PROBE]...
#
# Installs the packages that are missing.  A probe is a command, or a header
# in angle brackets, whose presence makes the package unnecessary.  Without
# apt, this names the probes that fail.
need() {
	local spec package probe missing=()

	for spec; do
		package=${spec%%:*} probe=${spec#*:}
		if [[ $spec != *:* ]]; then
			has_apt || continue
			[[ $(dpkg-query -Wf '${db:Status-Status}' "$package" 2>/dev/null) == installed ]] && continue
		elif [[ $probe == \<* ]]; then
			echo "#include $probe" | cc -E - >/dev/null 2>&1 && continue
		else
			command -v "$probe" >/dev/null && continue
		fi
		if has_apt; then missing+=("$package"); else missing+=("$probe (Debian's $package)"); fi
	done

	((${#missing[@]} > 0)) || return 0
	has_apt || die "please install what is missing: ${missing[*]}"
	can_install || die "please run this as root, then try again: apt-get install ${missing[*]}"

	echo "Installing ${missing[*]}" >&2
	update_package_lists
	as_root env DEBIAN_FRONTEND=noninteractive \
		apt-get install -qq --no-install-recommends --no-upgrade "${missing[@]}" >/dev/null ||
		die "could not install ${missing[*]}"
}

need_compiler() {
	need gcc:cc make:make 'libc6-dev:<stdio.h>'
}

# Does this pg_config belong to a server that extensions can be built for?
is_complete_installation() {
	command -v "$1" >/dev/null &&
		[[ -x $("$1" --bindir 2>/dev/null)/initdb &&
			-f $("$1" --includedir-server 2>/dev/null)/postgres.h ]]
}

# The newest major version that is installed, or else the one that apt offers.
debian_postgres_major() {
	local major
	major=$(find /usr/lib/postgresql -path '*/bin/initdb' 2>/dev/null |
		cut -d/ -f5 | sort -n | tail -n 1)
	if [[ -z $major ]]; then
		update_package_lists
		major=$(apt-cache show postgresql | sed -n 's/^Depends:.*postgresql-\([0-9][0-9]*\).*/\1/p' | sed -n 1p)
	fi
	echo "$major"
}

# Left to itself, Debian's server package would create a cluster and start it.
install_debian_postgres() {
	local setting=/etc/postgresql-common/createcluster.d/hll.conf status=0

	need postgresql-common
	as_root mkdir -p "${setting%/*}"
	echo 'create_main_cluster = false' | as_root tee "$setting" >/dev/null
	(need "postgresql-$1" "postgresql-server-dev-$1") || status=$?
	as_root rm "$setting"
	((status == 0)) || exit "$status"
}

# Sets PG_CONFIG and PG_MAJOR, installing a server if there is none.
need_postgres() {
	local major=

	need_compiler
	if ! is_complete_installation "${PG_CONFIG:-pg_config}"; then
		[[ -z ${PG_CONFIG:-} ]] || die "$PG_CONFIG has no server, or no server headers"

		has_apt && major=$(debian_postgres_major)
		PG_CONFIG=/usr/lib/postgresql/$major/bin/pg_config
		if ! is_complete_installation "$PG_CONFIG"; then
			{ can_install && [[ -n $major ]]; } ||
				die "please install PostgreSQL 15 to 18 with its server headers, and put its pg_config on PATH"
			install_debian_postgres "$major"
		fi
	fi

	PG_CONFIG=$("${PG_CONFIG:-pg_config}" --bindir)/pg_config
	PG_MAJOR=$("$PG_CONFIG" --version | sed 's/^PostgreSQL \([0-9]*\).*/\1/')
	((PG_MAJOR >= 15 && PG_MAJOR <= 18)) || die "PostgreSQL $PG_MAJOR is not supported; set PG_CONFIG to that of 15 to 18"
}

# unpack_package PACKAGE DIRECTORY: gets a package's files without installing it.
unpack_package() {
	has_apt && mkdir -p "$2" || return
	(
		cd "$2" || exit
		if ! apt-get download -qq "$1" 2>/dev/null; then
			((EUID == 0)) && update_package_lists && apt-get download -qq "$1" 2>/dev/null || exit
		fi
		dpkg-deb -x "$1"_*.deb .
	)
}
