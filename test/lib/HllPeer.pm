# What the tests against postgresql-hll, "the peer", share.
#
# scripts/test unpacks its Debian package into $HLL_PEER, and installs it a
# second time under the name hll_peer.
package HllPeer;

use strict;
use warnings;

use Exporter 'import';
use Test::More;

use HllTest qw(start_node);

our @EXPORT_OK = qw(need_peer start_pair evaluate agree catalog_of);

sub need_peer
{
	plan skip_all => 'postgresql-hll is not here (HLL_PEER is unset)'
	  unless $ENV{HLL_PEER};
	return;
}

# Starts a server whose databases "ours" and "peer" hold one extension each.
# Both then run the setup script.
sub start_pair
{
	my ($setup) = @_;

	need_peer();
	my $node = start_node(
		'pair',
		bare => 1,
		init => { extra => [qw(--encoding=UTF8 --no-locale)] },
		conf => ['jit = off']);

	for ([ ours => 'hll' ], [ peer => 'hll_peer' ])
	{
		my ($database, $extension) = @$_;

		$node->safe_psql('postgres', "CREATE DATABASE $database");
		$node->safe_psql($database, "CREATE EXTENSION $extension;" . <<'SQL');
CREATE FUNCTION evaluate(expression text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    result text;
BEGIN
    EXECUTE format('SELECT (%s)::text', expression) INTO result;
    RETURN CASE WHEN result IS NULL THEN 'NULL'
                WHEN length(result) > 200 THEN 'md5 ' || md5(result)
                ELSE replace(result, E'\n', '\n') END;
EXCEPTION WHEN OTHERS THEN
    RETURN 'ERROR';
END $$;
SQL
		$node->safe_psql($database, $setup) if $setup;
	}
	return $node;
}

# The values of expressions, in order and in one connection: each is its text,
# "NULL" or "ERROR".  The text of a float8 determines every bit of it.
sub evaluate
{
	my ($node, $database, @expressions) = @_;
	my $list = join ',', map { "\$e\$$_\$e\$" } @expressions;
	my @values = split /\n/, $node->safe_psql(
		$database, "SET client_min_messages = error;
		SELECT evaluate(e) FROM unnest(ARRAY[$list]) e");

	die "lost some values in database $database\n" if @values != @expressions;
	return @values;
}

# One test: both extensions give each expression the same value.  An error is
# no value, so a mistake in an expression cannot pass.
sub agree
{
	my ($node, $name, @expressions) = @_;
	my @ours = evaluate($node, 'ours', @expressions);
	my @peer = evaluate($node, 'peer', @expressions);
	my @wrong =
	  grep { $ours[$_] ne $peer[$_] || $ours[$_] eq 'ERROR' } 0 .. $#ours;

	local $Test::Builder::Level = $Test::Builder::Level + 1;
	return if is(scalar @wrong, 0, "$name: " . @expressions . ' cases');
	diag "$expressions[$_]\n  ours: $ours[$_]\n  peer: $peer[$_]"
	  for grep { defined } @wrong[ 0 .. 9 ];
	return;
}

# All that the catalogs say of an extension's objects, as sorted lines that
# hold no OID.
sub catalog_of
{
	my ($node, $database) = @_;

	return [ split /\n/, $node->safe_psql($database, <<'SQL') ];
WITH RECURSIVE member (classid, objid) AS (
    SELECT tableoid, oid FROM pg_extension WHERE extname ~ '^hll'
    UNION
    SELECT d.classid, d.objid FROM pg_depend d, member m
    WHERE (d.refclassid, d.refobjid) = (m.classid, m.objid)
      AND (d.deptype IN ('e', 'i') OR m.classid = 'pg_opfamily'::regclass)
), definition (classid, objid, fields) AS (
    SELECT tableoid, oid, to_jsonb(p) || jsonb_build_object(
        'proargtypes', pg_get_function_arguments(oid), 'proargdefaults', NULL,
        'proallargtypes', NULL, 'prorettype', pg_get_function_result(oid),
        'prosqlbody', pg_get_function_sqlbody(oid), 'provariadic', provariadic::regtype)
    FROM pg_proc p
    UNION ALL
    SELECT 'pg_proc'::regclass, aggfnoid, to_jsonb(a) FROM pg_aggregate a
    UNION ALL
    SELECT tableoid, oid, to_jsonb(t) || jsonb_build_object(
        'typelem', typelem::regtype, 'typarray', typarray::regtype)
    FROM pg_type t
    UNION ALL
    SELECT tableoid, oid, to_jsonb(o) - 'oprleft' - 'oprright' || jsonb_build_object(
        'oprresult', oprresult::regtype, 'oprcom', oprcom::regoperator,
        'oprnegate', oprnegate::regoperator)
    FROM pg_operator o
    UNION ALL
    SELECT tableoid, oid, to_jsonb(c) - 'castsource' - 'casttarget'
        || jsonb_build_object('castfunc', castfunc::regprocedure)
    FROM pg_cast c
    UNION ALL
    SELECT tableoid, oid, to_jsonb(c) - 'opcfamily' - 'opcmethod' || jsonb_build_object(
        'opcintype', opcintype::regtype, 'opckeytype', opckeytype::regtype)
    FROM pg_opclass c
    UNION ALL
    SELECT tableoid, oid, to_jsonb(a) FROM pg_am a
    UNION ALL
    SELECT classoid, objoid, jsonb_build_object('comment', description)
    FROM pg_description
    UNION ALL
    SELECT classid, objid, jsonb_build_object('depends ' || deptype::text,
        pg_describe_object(refclassid, refobjid, refobjsubid))
    FROM pg_depend JOIN member USING (classid, objid)
)
SELECT format('%s: %s = %s', pg_describe_object(classid, objid, 0), key, value)
    COLLATE "C"
FROM member JOIN definition USING (classid, objid), jsonb_each_text(fields - 'oid')
ORDER BY 1
SQL
}

1;
