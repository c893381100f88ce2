-- Two values of a built-in type hash alike exactly when the server calls them equal.

-- hll_count accepts the types that DISTINCT accepts, and no others.
SELECT oid::regtype AS disputed
FROM pg_type, format('FROM (SELECT NULL::%s) s (x)', oid::regtype) source
WHERE typnamespace = 'pg_catalog'::regnamespace AND typtype <> 'p'
    AND (error_of('SELECT DISTINCT x ' || source) IS NULL) <>
        (error_of('SELECT hll_count(x) ' || source) IS NULL);

-- Each type has values that differ narrowly, and equal ones that are spelled
-- or stored differently.
CREATE TABLE literals (type regtype, literals text[]);
INSERT INTO literals VALUES
    ('bool', '{t, true, f}'),
    ('"char"', '{a, ab, A, "", \\377}'),
    ('int2', '{0, -0, 1, -1, 256, -32768}'),
    ('int4', '{0, -0, 1, -1, 65536, -2147483648}'),
    ('int8', '{0, -0, 1, -1, 4294967296, 4294967297, -9223372036854775808}'),
    ('float4', '{0, -0, NaN, -NaN, Infinity, -Infinity, 1, -1, 1e-45}'),
    ('float8', '{0, -0, NaN, -NaN, Infinity, -Infinity, 1, -1, 5e-324}'),
    ('numeric', '{0, -0.00, 2.5, 2.50, -2.5, 25000, 2.5e4, 0.00025, 1e100, 1e-100, 1e1000,
                  2.500000000000000000000000000000000000000000000000000000000000000000000,
                  NaN, Infinity, -Infinity}'),
    ('money', '{1, 1.00, -1, 42949673.96}'),
    ('text', '{a, a, A, "a ", "", " "}'),
    ('varchar', '{a, a, A, "a ", "", " "}'),
    ('bpchar', '{a, "a  ", " a", A, "", " "}'),
    ('name', '{a, a, A, "a ", ""}'),
    ('bytea', '{a, \\x61, "", \\x00, \\x0000}'),
    ('bit', '{0, 1, 1, 10}'),
    ('varbit', '{"", 0, 00, 1, 10, x8, 1000, 10000000, 100000000}'),
    ('date', '{2000-01-01, 20000101, 2000-01-02, infinity, -infinity}'),
    ('time', '{00:00, allballs, 24:00, 00:00:00.000001}'),
    ('timetz', '{12:00+00, 12:00Z, 13:00+01, 12:00+01}'),
    ('timestamp', '{2000-01-02, 2000-01-01 24:00, 2000-01-01, infinity}'),
    ('timestamptz', '{2000-01-01 12:00+00, 2000-01-01 13:00+01, 2000-01-01 12:00+01}'),
    ('interval', '{1 day, 24 hours, 2 days -24 hours, 1 month, 30 days, 1 year, 360 days,
                   365 days, -1 hour, -1 day +23 hours, 1 hour, 0, 1 month -30 days,
                   178000000 years, -178000000 years}'),
    ('uuid', '{a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11, A0EEBC999C0B4EF8BB6D6BB9BD380A11,
               a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a12}'),
    ('inet', '{192.0.2.1, 192.0.2.1/32, 192.0.2.1/24, ::ffff:192.0.2.1, c000:201::/32}'),
    ('cidr', '{192.0.2, 192.0.2.0/24, 192.0.2.0/25, 2001:db8::/32}'),
    ('macaddr', '{08:00:2b:01:02:03, 08002b010203, 08:00:2b:01:02:04}'),
    ('macaddr8', '{08:00:2b:01:02:03, 08:00:2b:ff:fe:01:02:03, 08:00:2b:ff:fe:01:02:04}'),
    ('pg_lsn', '{0/1, 0/01, 1/0, 1/1, 0/0}'),
    ('tid', '{"(0,1)", "(0,1)", "(1,0)", "(65536,1)"}'),
    ('int2vector', '{1 2, "1  2", 2 1, 1, ""}'),
    ('oidvector', '{1 2, "1  2", 2 1, 1, ""}'),
    ('aclitem', '{pg_monitor=rw/pg_monitor, pg_monitor=wr/pg_monitor,
                  pg_monitor=r*w/pg_monitor, =rw/pg_monitor}'),
    ('tsvector', '{a b, b a a, a:1 b, a:1A b, a:2 b, ab, ""}'),
    ('tsquery', '{a & b, a&b, b & a, a | b, a <-> b, a <1> b, a <2> b, a, a:*, a:B, !a, !!a,
                  a & (b & c), (a & b) & c}'),
    ('jsonb', ARRAY['1', '1.0', '-1', '"1"', '[1]', '[[1]]', '[1, []]', '[[], 1]', '[[1], 2]',
                    '[[1, 2]]', 'null', '[null]', '[]', '{}', '""', 'true', 'false', '["a", 1]',
                    '{"a": 1}', '{"a": 0, "a": 1.00}', '{"a": 1, "b": 2}', '{"b": 2, "a": 1}',
                    '{"a": 2, "b": 1}', '{"a": {"b": 2}}']);
INSERT INTO literals
    SELECT type, '{1, 01, 2, 4294967295}' FROM types_with_equality
    WHERE type::text ~ '^(reg.*|oid|xid8?|cid)$';

-- Ranges and multiranges, from three points of each subtype
INSERT INTO literals
    SELECT type, ARRAY(SELECT format(shape, VARIADIC points) FROM unnest(shapes) shape)
    FROM (VALUES ('int4', '{1, 2, 3}'::text[]), ('int8', '{1, 2, 3}'), ('num', '{-1, 1, 1.0}'),
                 ('date', '{2000-01-01, 2000-01-02, infinity}'),
                 ('ts', '{2000-01-01, 2000-01-02, infinity}'),
                 ('tstz', '{2000-01-01, 2000-01-02, infinity}')) p (prefix, points),
        (VALUES ('range', ARRAY['empty', '[%1$s,%1$s)', '[%1$s,%1$s]', '[%s,%s)', '(%s,%s]',
                                '[%1$s,%3$s)', '[%s,)', '(,%s]', '(,)']),
                ('multirange', ARRAY['{}', '{empty}', '{[%1$s,%3$s)}', '{[%s,%s),[%2$s,%3$s)}',
                                     '{[%1$s,%1$s],[%3$s,%3$s]}', '{[%1$s,%1$s]}', '{(,)}']))
            s (suffix, shapes),
        to_regtype(prefix || suffix) type;

CREATE TABLE samples AS
    SELECT type, format('SELECT unnest(%L::%s[])', literals, format_type(type, -1)) AS query
    FROM literals;

-- Only the server makes values of these types.
CREATE TABLE source (a integer DEFAULT 1, b integer DEFAULT 2, c integer);
INSERT INTO source SELECT g % 2, g % 4, g % 8 FROM generate_series(1, 16) g;
CREATE STATISTICS source_1 ON a, b FROM source;
CREATE STATISTICS source_2 ON a, b FROM source;
CREATE STATISTICS source_3 ON a, c FROM source;
ANALYZE source;
INSERT INTO samples VALUES
    ('pg_node_tree', 'SELECT adbin FROM pg_attrdef, generate_series(1, 2) WHERE adrelid = ''source''::regclass'),
    ('pg_ndistinct', 'SELECT stxdndistinct FROM pg_statistic_ext_data'),
    ('pg_dependencies', 'SELECT stxddependencies FROM pg_statistic_ext_data'),
    ('pg_mcv_list', 'SELECT stxdmcv FROM pg_statistic_ext_data');

SELECT type AS without_samples FROM types_with_equality EXCEPT SELECT type FROM samples;

SELECT type, c.* FROM samples, compare_counts(query) c ORDER BY type::text COLLATE "C";

-- The same holds inside an array, inside a row, and through a domain.  The server
-- cannot group rows whose fields have no order, and on some versions it takes
-- all arrays of vectors as equal.
CREATE FUNCTION agrees_as_domain(type regtype, query text) RETURNS boolean LANGUAGE plpgsql AS $$
DECLARE
    same boolean;
BEGIN
    EXECUTE format('CREATE DOMAIN wrapped AS %s; CREATE DOMAIN twice AS wrapped', format_type(type, -1));
    EXECUTE format('SELECT hll_agg(x::twice) = hll_agg(x) FROM (%s) s (x)', query) INTO same;
    DROP DOMAIN twice, wrapped;
    RETURN same;
END $$;
SELECT bool_and((compare_counts(format('SELECT ROW(x) FROM (%s) s (x)', query))).agree)
        FILTER (WHERE type::text !~ '^(xid|cid|aclitem)$') AS in_rows,
    bool_and((compare_counts(format('SELECT ARRAY[x] FROM (%s) s (x)', query))).agree)
        FILTER (WHERE typarray <> 0 AND type::text !~ '^(oid|int2)vector$') AS in_arrays,
    bool_and(agrees_as_domain(type, query)) AS as_domains
FROM samples JOIN pg_type ON oid = type;

-- An array of vectors is an array of their elements.
SELECT hll_count(ARRAY[x::oidvector]) AS oids, hll_count(ARRAY[x::int2vector]) AS smallints
FROM (VALUES ('1 2'), ('1  2'), ('2 1'), ('1')) v (x);

-- The bounds of an oidvector do not count.
SELECT * FROM compare_counts($$
    VALUES ('1 2'::oidvector), (trim_array('1 2 3'::oidvector, 1)), ('1 2 3') $$);

-- A numeric hashes as its binary form with no scale, however it is stored: with
-- either header, at any weight and length, aligned or not.
CREATE TABLE numbers AS
    SELECT true AS shift, (sign || left(repeat('9081726354', 40), digits) || 'e' || exponent)::numeric AS x
    FROM unnest('{+, -}'::text[]) sign,
        unnest('{1, 4, 5, 8, 9, 12, 13, 16, 17, 33, 240, 247, 248, 249, 256, 257, 400}'::int[]) digits,
        unnest('{-900, -261, -257, -256, -64, -63, -5, -1, 0, 3, 251, 252, 255, 256, 900}'::int[]) exponent
    UNION ALL SELECT true, unnest('{0, 0e-100, NaN, Infinity, -Infinity}'::numeric[]);
SELECT count(*), bool_and(hll_hash(x) = sent) AS stored, bool_and(hll_hash(x * 1) = sent) AS computed
FROM numbers, hll_hash_bytea(overlay(numeric_send(x) PLACING '\x0000' FROM 7)) sent;

DROP FUNCTION agrees_as_domain;
DROP TABLE literals, numbers, samples, source;
