# What the tests of the index share.
package HllIndex;

use strict;
use warnings;

use Carp;
use Exporter 'import';
use IPC::Run;
use PostgreSQL::Test::Utils;
use Test::More;

use HllTest qw(start_node);

our @EXPORT_OK = qw(start_index_node for_each_kind background wait_until);

# Being stable, these run under the snapshot of the query that calls them.
my $functions = <<'SQL';
CREATE FUNCTION answer(query text, OUT answer text, OUT pages bigint) STABLE LANGUAGE plpgsql AS $$
BEGIN
    pages := pg_stat_get_xact_blocks_fetched(to_regclass('t'));
    EXECUTE format('SELECT string_agg(r::text, '' '' ORDER BY r::text) FROM (%s) r', query)
    INTO answer;
    pages := pg_stat_get_xact_blocks_fetched(to_regclass('t')) - pages;
END $$;

CREATE FUNCTION indexed(query text, OUT answer text, OUT pages bigint) STABLE LANGUAGE sql
    SET hll.enable_index = on AS 'SELECT * FROM answer(query)';
CREATE FUNCTION ordinary(query text, OUT answer text, OUT pages bigint) STABLE LANGUAGE sql
    SET hll.enable_index = off SET hll.enable_scan = off AS 'SELECT * FROM answer(query)';

-- "right" if the index spares most pages of table t and changes nothing,
-- "unaided" if it does neither, and otherwise "wrong".
CREATE FUNCTION verdict(query text DEFAULT 'SELECT hll_agg(v), count(*) FROM t') RETURNS text
    STABLE LANGUAGE sql SET max_parallel_workers_per_gather = 0 AS $$
    SELECT CASE WHEN a.answer IS DISTINCT FROM b.answer THEN 'wrong'
                WHEN a.pages * 2 < b.pages THEN 'right' ELSE 'unaided' END
    FROM indexed(query) a, ordinary(query) b
$$;

-- Each kind of index has a schema.  Only cells can answer this default query.
CREATE SCHEMA plain;
CREATE SCHEMA cells;
CREATE FUNCTION cells.verdict(query text DEFAULT 'SELECT k, hll_agg(v), count(*) FROM t GROUP BY k') RETURNS text
    STABLE LANGUAGE sql AS 'SELECT public.verdict(query)';
GRANT USAGE ON SCHEMA plain, cells TO PUBLIC;
SQL

# As start_node, with the functions above and no autovacuum.
sub start_index_node
{
	my ($name, %options) = @_;
	my $node = start_node($name, %options, conf => [ 'autovacuum = off', 'jit = off', @{ $options{conf} // [] } ]);

	$node->safe_psql('postgres', $functions);
	return $node;
}

# Runs a subtest for each kind of index, with new connections in that kind's
# schema.  It gets the kind's name, and a function that turns the counted
# columns into an index's column list.  Its tables need a column k, for the key.
sub for_each_kind
{
	my ($name, $test) = @_;
	my %lists = (plain => sub { "($_[0])" }, cells => sub { "(k) INCLUDE ($_[0])" });

	for my $kind (qw(plain cells))
	{
		local $ENV{PGOPTIONS} = "-c search_path=$kind,public";
		subtest("$name, $kind", $test, $kind, $lists{$kind});
	}
	return;
}

# Starts a script that may block.  The function that this returns waits for it
# to end, and gives its output, errors included.
sub background
{
	my ($node, @commands) = @_;
	my $output = '';
	my $psql = IPC::Run::start(
		[ 'psql', '-XAtq', '-d', $node->connstr('postgres'), map { ('-c', $_) } @commands ],
		'>&', \$output, IPC::Run::timeout($PostgreSQL::Test::Utils::timeout_default));

	return sub {
		$psql->finish;
		return $output =~ s/\n\z//r;
	};
}

# Waits until "SELECT FROM $rows" finds some.
sub wait_until
{
	my ($node, $rows) = @_;

	$node->poll_query_until('postgres', "SELECT EXISTS (SELECT FROM $rows)") or croak "never saw $rows";
	return;
}

1;
