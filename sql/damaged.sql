-- Bytes that are no sketch get an error, wherever they enter.

CREATE TABLE damaged (fault text, bytes bytea);
INSERT INTO damaged VALUES
    ('nothing', ''),
    ('half a header', '\x118b'),
    ('version 0', '\x018b7f'),
    ('version 2', '\x218b7f'),
    ('kind 5', '\x158b7f'),
    ('log2m 25', '\x11997f'),
    ('cutoff 19', '\x118b53'),
    ('empty, with a body', '\x118b7f00'),
    ('undefined, with a body', '\x108b7f00'),
    ('explicit, cut off', '\x128b7f8895a3f5af28ca'),
    ('explicit, descending', '\x128b7fda0ce907e4355b608895a3f5af28cafe'),
    ('explicit, unsigned order', '\x128b7f00000000000000018000000000000000'),
    ('explicit, repeated', '\x128b7f8895a3f5af28cafe8895a3f5af28cafe'),
    ('sparse, cut off', '\x138b4027635f'),
    ('sparse, descending', '\x138b405fc12763'),
    ('sparse, repeated', '\x138b4027632764'),
    ('sparse, padding', '\x138a402763'),
    ('full, no body', '\x14987f'),
    ('full, cut off', '\x14840028c621906739084108'),
    ('full, too long', '\x14840028c6219067390841088300'),
    ('matrix, explicit', '\x82aa400000000000000001'),
    ('matrix, regwidth 5', '\x818a40'),
    ('matrix, register 34', '\x83aa400022');

CREATE FUNCTION cause(bytes bytea) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    detail text;
BEGIN
    RETURN bytes::hll;
EXCEPTION WHEN invalid_binary_representation THEN
    GET STACKED DIAGNOSTICS detail = PG_EXCEPTION_DETAIL;
    RETURN detail;
END $$;
SELECT fault, cause(bytes) FROM damaged;

SELECT left(error_of(format('SELECT %L::hll', bytes)), 5) AS as_text,
    left(error_of(format('SELECT %L::hll[]', ARRAY[bytes])), 5) AS in_array,
    left(error_of(format('SELECT %L::bytea::hll', bytes)), 5) AS from_bytea,
    count(*)
FROM damaged GROUP BY 1, 2, 3;

CREATE TABLE stored (sketch hll);
\copy (SELECT bytes FROM damaged WHERE fault = 'full, no body') TO 'results/damaged.data' (FORMAT binary)
\set VERBOSITY sqlstate
\copy stored FROM 'results/damaged.data' (FORMAT binary)
\set VERBOSITY default

-- postgresql-hll cast bytea unchecked, so damage can already be on disk.
BEGIN;
CREATE FUNCTION unchecked(bytea) RETURNS hll AS 'byteasend' LANGUAGE internal STRICT;
INSERT INTO stored SELECT unchecked(bytes) FROM damaged;

-- It can be dumped...
SELECT count(*) FROM stored JOIN damaged ON sketch::text = bytes::text;

-- ...but every function that reads a sketch refuses it, in each of its places.
WITH calls AS (
    SELECT p.proname, format('%s(%s)', p.proname, (
        SELECT string_agg(CASE WHEN n = place THEN 'sketch'
                               WHEN t IN ('hll'::regtype, 'hll[]'::regtype) THEN 'hll_empty()'
                               WHEN t = 'float8'::regtype THEN '0.5'
                               ELSE format('11::%s', t::regtype) END, ', ' ORDER BY n)
        FROM unnest(p.proargtypes) WITH ORDINALITY a (t, n))) AS call
    FROM pg_proc p, unnest(p.proargtypes) WITH ORDINALITY a (type, place)
    WHERE type IN ('hll'::regtype, 'hll[]'::regtype) AND (probin = '$libdir/hll' OR prokind = 'a')
        AND p.proargtypes[0] <> 'internal'::regtype)
SELECT left(error_of(format('SELECT %s FROM stored WHERE sketch::bytea = %L', call, bytes)), 5)
        AS sqlstate,
    count(DISTINCT call) AS calls, count(DISTINCT fault) AS faults
FROM calls, damaged GROUP BY 1;
ROLLBACK;

-- Each prefix of a sketch, and each flip of one bit, is refused (22P03), has too
-- few registers to estimate (22023), or is usable.
WITH originals (bytes) AS (VALUES
    (sketch_of(1, 2, 5)::bytea), (sketch_of(1, 3, 11, 5, 0)::bytea),
    (sketch_of(1, 100, 4)::bytea)),
variants (bytes) AS (
    SELECT substr(bytes, 1, n) FROM originals, generate_series(0, length(bytes)) n
    UNION
    SELECT set_bit(bytes, n, 1 - get_bit(bytes, n))
    FROM originals, generate_series(0, 8 * length(bytes) - 1) n)
SELECT DISTINCT left(error_of(format(
    'SELECT hll_estimate(s || s), hll_print(s), hll_jaccard(s, s) FROM CAST(%L::bytea AS hll) s',
    bytes)), 5) AS sqlstate
FROM variants ORDER BY 1;

DROP FUNCTION cause;
DROP TABLE damaged, stored;
