# shellcheck shell=bash
# A private PostgreSQL installation and server in a temporary directory.
#
# "make install" into the system's server would overwrite postgresql-hll, so
# the server's files are copied.  PostgreSQL finds its directories relative to
# its programs, which makes the copy an installation of its own.

ROOT=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)

# shellcheck source=scripts/lib/packages.sh
. "$ROOT/scripts/lib/packages.sh"

# The server refuses to run as root.
as_server_user() {
	if ((EUID == 0)); then
		setpriv --reuid=nobody --regid="$(id -g nobody)" --clear-groups \
			env HOME="$WORK" USER=nobody LOGNAME=nobody "$@"
	else
		"$@"
	fi
}

give_to_server_user() {
	((EUID != 0)) || chown -R nobody "$@"
}

# Runs a command, and shows its output only if it fails.
quietly() {
	"$@" >"$WORK/quietly.log" 2>&1 || {
		cat "$WORK/quietly.log" >&2
		die "failed: $*"
	}
}

# Sets WORK to a directory that goes away on exit, unless HLL_KEEP is set.
make_work_directory() {
	WORK=$(mktemp -d "${TMPDIR:-/tmp}/hll.XXXXXX")
	chmod 755 "$WORK"
	trap clean_up EXIT
	trap 'exit 130' INT TERM
}

clean_up() {
	cd / || return
	stop_server
	if [[ -n ${HLL_KEEP:-} ]]; then echo "Kept $WORK" >&2; else rm -rf "$WORK"; fi
}

# Copies the installation of PG_CONFIG, and points PG_CONFIG and PATH at it.
# HLL_IN_PLACE=1 says that the installation is disposable, and is used as it is.
copy_installation() {
	local prefix=$WORK/install option directory

	if [[ -n ${HLL_IN_PLACE:-} ]]; then
		PATH=$("$PG_CONFIG" --bindir):$PATH
		export PATH PG_CONFIG
		return
	fi

	for option in --bindir --pkglibdir --sharedir --includedir-server; do
		directory=$("$PG_CONFIG" "$option")
		mkdir -p "$prefix$directory"
		# A dangling link, as to a dictionary that is not installed, is no loss.
		cp -RL "$directory/." "$prefix$directory" 2>/dev/null || true
	done

	PATH=$prefix$("$PG_CONFIG" --bindir):$PATH
	PG_CONFIG=$prefix$PG_CONFIG
	export PATH PG_CONFIG

	for option in --pkglibdir --sharedir --includedir-server; do
		[[ $("$PG_CONFIG" "$option") == "$prefix"/* ]] ||
			die "this PostgreSQL cannot be copied: its $option does not move with it; HLL_IN_PLACE=1 installs hll into it instead"
	done
	rm -rf "$("$PG_CONFIG" --sharedir)"/extension/hll{.control,--*} \
		"$("$PG_CONFIG" --pkglibdir)"/{hll.so,bitcode/hll,bitcode/hll.index.bc}
	chmod -R a+rX "$prefix"
}

# copy_tree DIRECTORY: the project's files, without what a build has left there.
copy_tree() {
	mkdir -p "$1"
	tar -C "$ROOT" --exclude=.git --exclude='*.o' --exclude='*.bc' --exclude='*.so' \
		--exclude=./build --exclude=./tmp_check -cf - . | tar -C "$1" --no-same-owner -xf -
}

# install_extension [MAKE ARGUMENT]...: builds a copy of the tree in $WORK/tree.
install_extension() {
	copy_tree "$WORK/tree"
	quietly make -C "$WORK/tree" -j"$(nproc)" PG_CONFIG="$PG_CONFIG" "$@" install
	chmod -R a+rX "$WORK/tree"
}

# Installs Debian's postgresql-hll under the name hll_peer, and sets HLL_PEER to
# the root of its unpacked files.  One connection must not load both libraries.
install_peer() {
	local extensions script
	local from=$WORK/peer/usr/share/postgresql/$PG_MAJOR/extension

	unpack_package "postgresql-$PG_MAJOR-hll" "$WORK/peer" || return
	export HLL_PEER=$WORK/peer

	extensions=$("$PG_CONFIG" --sharedir)/extension
	cp "$HLL_PEER/usr/lib/postgresql/$PG_MAJOR/lib/hll.so" "$("$PG_CONFIG" --pkglibdir)/hll_peer.so"
	sed 's,libdir/hll,&_peer,' "$from/hll.control" >"$extensions/hll_peer.control"
	for script in "$from"/hll--*.sql; do
		cp "$script" "$extensions/hll_peer${script##*/hll}"
	done
	chmod -R a+rX "$HLL_PEER" "$extensions"
}

# start_server [SETTING]...: on a Unix socket only.  Points psql at it.
# SERVER_PROGRAM may name a program to run in the place of postgres.
start_server() {
	local home=$WORK/server

	unset PGDATA PGHOSTADDR PGOPTIONS PGSERVICE PGSSLMODE
	export PGHOST=$home PGPORT=5432 PGUSER=postgres PGDATABASE=postgres

	mkdir -m 700 "$home"
	give_to_server_user "$home"
	cd "$WORK" || return
	quietly as_server_user initdb --no-sync --auth=trust --username=postgres \
		--encoding=UTF8 --locale=C "$home/data"
	printf '%s\n' "listen_addresses = ''" "unix_socket_directories = '$home'" \
		'fsync = off' "$@" >>"$home/data/postgresql.conf"
	quietly as_server_user pg_ctl start --wait --pgdata="$home/data" --log="$home/log" \
		${SERVER_PROGRAM:+-p "$SERVER_PROGRAM"}
}

stop_server() {
	if [[ -f $WORK/server/data/postmaster.pid ]]; then
		as_server_user pg_ctl stop --silent --mode=immediate --pgdata="$WORK/server/data"
	fi
}
