# What the TAP tests share.
package HllTest;

use strict;
use warnings;

use Exporter 'import';
use IPC::Run;
use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;

our @EXPORT_OK = qw(start_node upgrade_node query use_database error_of session create_kinds kinds_in);

# Where query() runs
my $first_node;
my $current_database = 'postgres';

# Starts a server.  Options: "init" has arguments for init(), "conf" has lines
# for postgresql.conf, and "bare" leaves the extension uncreated.
sub start_node
{
	my ($name, %options) = @_;
	my $node = PostgreSQL::Test::Cluster->new($name);

	$node->init(%{ $options{init} // {} });
	$node->append_conf('postgresql.conf',
		join("\n", 'log_statement = none', @{ $options{conf} // [] }));
	$node->start;
	$node->safe_psql('postgres', 'CREATE EXTENSION hll') unless $options{bare};
	$first_node //= $node;
	return $node;
}

# Stops a server, and starts what pg_upgrade makes of it, with these lines in its
# postgresql.conf.
sub upgrade_node
{
	my ($old, @conf) = @_;
	my $new = PostgreSQL::Test::Cluster->new('upgraded');
	my ($bindir) = run_command([qw(pg_config --bindir)]);

	$new->init;
	$new->append_conf('postgresql.conf', $_) for @conf;
	$old->stop;
	chdir $new->basedir or die "cannot enter the new server's directory: $!";
	command_ok(
		[
			'pg_upgrade', '--no-sync', "--old-bindir=$bindir", "--new-bindir=$bindir",
			'--old-datadir' => $old->data_dir,
			'--new-datadir' => $new->data_dir,
			'--old-port' => $old->port,
			'--new-port' => $new->port,
			'--socketdir' => $old->host
		],
		'pg_upgrade');
	$new->start;
	return $new;
}

# The output of SQL on the server that was started first.  An error ends the test.
sub query
{
	my ($sql) = @_;
	return $first_node->safe_psql($current_database, $sql);
}

# Points query() at another database than "postgres".
sub use_database
{
	($current_database) = @_;
	return;
}

# What psql says on standard error, with the SQLSTATE.
sub error_of
{
	my ($node, $sql, $database) = @_;
	my (undef, undef, $error) =
	  $node->psql($database // 'postgres', "\\set VERBOSITY verbose\n$sql");

	return $error;
}

# Opens a session, and returns a function that runs SQL there.  It gives the
# output, errors included; without SQL it ends the session.
sub session
{
	my ($server) = @_;
	my ($in, $out) = ('', '');
	my $psql = IPC::Run::start(
		[ 'psql', '-XAtq', '-d', $server->connstr('postgres') ],
		'<', \$in, '>&', \$out, IPC::Run::timeout($PostgreSQL::Test::Utils::timeout_default));

	return sub {
		my ($sql) = @_;
		if (!defined $sql)
		{
			$in .= "\\q\n";
			return $psql->finish;
		}

		$out = '';
		$in .= "$sql;\n\\echo ~\n";
		$psql->pump until $out =~ /^~\n/m;
		return $out =~ s/\n?~\n//r;
	};
}

# Creates the table "kinds", with a sketch of every stored kind.
sub create_kinds
{
	my ($node) = @_;

	$node->safe_psql(
		'postgres', q{
		CREATE TABLE kinds (name text PRIMARY KEY, sketch hll);
		INSERT INTO kinds VALUES
			('null', NULL),
			('undefined', '\x108b7f'),
			('empty', hll_empty()),
			('explicit', (SELECT hll_agg(g) FROM generate_series(1, 100) g)),
			('sparse', (SELECT hll_agg(g, 11) FROM generate_series(1, 300) g)),
			('full', (SELECT hll_agg(g, 11) FROM generate_series(1, 9000) g)),
			('toasted', (SELECT hll_agg(g, 16) FROM generate_series(1, 90000) g)),
			('matrix empty', (SELECT hll_matrix_agg(1) WHERE false)),
			('matrix sparse', (SELECT hll_matrix_agg(g) FROM generate_series(1, 50) g)),
			('matrix full', (SELECT hll_matrix_agg(g) FROM generate_series(1, 9000) g))
	});

	my $kinds = $node->safe_psql('postgres',
		"SELECT string_agg(DISTINCT hll_schema_version(sketch) || '.' || hll_type(sketch), ' ') FROM kinds"
	);
	die "the table has the kinds $kinds"
	  if $kinds ne '1.0 1.1 1.2 1.3 1.4 8.1 8.3 8.4';
	return;
}

# The bytes and the estimates in "kinds", or in a table like it.
sub kinds_in
{
	my ($node, %options) = @_;
	my $table = $options{table} // 'kinds';

	return $node->safe_psql($options{database} // 'postgres',
		"SELECT name, md5(sketch::bytea), hll_estimate(sketch) FROM $table ORDER BY name"
	);
}

1;
