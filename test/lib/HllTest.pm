# What the TAP tests share.
package HllTest;

use strict;
use warnings;

use Exporter 'import';
use PostgreSQL::Test::Cluster;

our @EXPORT_OK = qw(start_node error_of);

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
	return $node;
}

# What psql says on standard error, with the SQLSTATE.
sub error_of
{
	my ($node, $sql, $database) = @_;
	my (undef, undef, $error) =
	  $node->psql($database // 'postgres', "\\set VERBOSITY verbose\n$sql");

	return $error;
}

1;
