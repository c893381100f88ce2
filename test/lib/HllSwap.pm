# An installation of PostgreSQL in which "hll" can be either this extension or
# the peer.
package HllSwap;

use strict;
use warnings;

use Exporter 'import';
use File::Basename qw(basename dirname);
use File::Copy qw(cp);
use File::Path qw(make_path);
use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;

use HllPeer qw(need_peer);

our @EXPORT_OK = qw(start_with_peer use_files);

my ($bindir, $pkglibdir, $sharedir) =
  split /\n/, (run_command([qw(pg_config --bindir --pkglibdir --sharedir)]))[0];
my $prefix;

sub link_into
{
	my ($directory, @files) = @_;

	make_path($directory);
	for my $file (@files)
	{
		my $link = "$directory/" . basename($file);

		unlink $link;
		symlink $file, $link or die "could not link $link: $!\n";
	}
	return;
}

# The server finds its files from where its program really is, so a few
# programs are copies.  All else is a link.
sub make_installation
{
	$prefix = PostgreSQL::Test::Utils::tempdir;
	link_into("$prefix$_", grep { !m{/extension$} } glob "$_/*")
	  for $bindir, $pkglibdir, $sharedir;
	link_into("$prefix$sharedir/extension",
		glob "$sharedir/extension/plpgsql*");
	for my $program (map { "$bindir/$_" } qw(initdb pg_ctl postgres))
	{
		unlink "$prefix$program";
		cp($program, "$prefix$program") or die "could not copy $program: $!\n";
	}
	return;
}

# Installs the files of "ours" or of the "peer" over the other's.  As with
# "make install", scripts that only the other has are left behind.
sub use_files
{
	my ($whose) = @_;
	my ($library, $scripts) =
	  $whose eq 'ours'
	  ? ($pkglibdir, "$sharedir/extension")
	  : map { glob "$ENV{HLL_PEER}/usr/$_" } 'lib/postgresql/*/lib',
	  'share/postgresql/*/extension';

	link_into("$prefix$pkglibdir", "$library/hll.so");
	link_into("$prefix$sharedir/extension", glob "$scripts/hll{.control,--*}");
	return;
}

# Starts a server in the installation, with the peer's files.  Nothing is
# preloaded, so each connection has the files of the moment.
sub start_with_peer
{
	need_peer();
	make_installation();
	use_files('peer');

	my $node = PostgreSQL::Test::Cluster->new('swap',
		install_path => $prefix . dirname($bindir));

	$node->init;
	$node->append_conf('postgresql.conf', "jit = off\nautovacuum = off");
	$node->start;
	return $node;
}

1;
