-- Arrays, rows, enums and other types that users define; large values.

-- Order, nulls, shape and bounds all tell arrays apart.
SELECT * FROM compare_counts($$
    SELECT unnest(ARRAY['{}', '{NULL}', '{NULL,NULL}', '{0}', '{2}', '{1,2}', '[1:2]={1,2}',
        '[0:1]={1,2}', '{2,1}', '{{1,2}}', '{{1},{2}}', '{1,NULL}', '{NULL,1}'])::integer[] $$);
SELECT * FROM compare_counts($$
    VALUES ('{ab,c}'::text[]), ('{a,bc}'), ('{abc,""}'), ('{abc,NULL}'), ('{abc}'), ('{"ab",c}') $$);

-- A row of nulls is a value.  A null row is not.
CREATE TYPE pair AS (a numeric, gone text, b numeric);
ALTER TYPE pair DROP ATTRIBUTE gone;
SELECT * FROM compare_counts($$
    VALUES ('(1,2)'::pair), ('(1.0,2.00)'), ('(2,1)'), ('(1,1)'), ('(2,2)'), ('(1,)'), ('(,1)'),
        ('(,)'), (NULL) $$);

-- Neither the row type's name nor its dropped columns count.
SELECT hll_hash('(1,2)'::pair) = hll_hash((1.0, 2.0));

-- Nor does it matter whether a column was added after a row was stored.
CREATE TABLE grown AS SELECT 1 AS a;
ALTER TABLE grown ADD b text DEFAULT 'x', ADD c integer;
INSERT INTO grown VALUES (1, 'x', NULL), (1, 'y', NULL);
SELECT * FROM compare_counts('SELECT grown FROM grown');

-- Containers in containers
SELECT * FROM compare_counts($$
    SELECT (ARRAY[ROW(g % 2, (g % 3) * 1.0 ^ (g % 4))::pair], numrange(0, g % 5), to_jsonb(g % 2))
    FROM generate_series(1, 120) g $$);

-- Anonymous rows may change their shape from one to the next.
SELECT hll_count(r), hll_count(hll_hash(r))
FROM (VALUES (ROW(1)), (ROW('a'::text, 2.5)), (ROW()), (ROW(1)), (ROW('a'::text, 2.50))) v (r);
SELECT error_of('SELECT hll_count((1, point(0, 0)))');

-- Literals in a row need no cast.
SELECT hll_hash((1, 'a', NULL)) = hll_hash((1, 'a'::text, NULL::text));

-- PL/pgSQL keeps arrays and rows in an expanded form.
DO $$
DECLARE
    list text[] := '{a}';
    fields pair;
BEGIN
    list[2] := 'b';
    fields.b := 2;
    ASSERT hll_hash(list) = hll_hash('{a,b}'::text[]);
    ASSERT hll_hash(fields) = hll_hash('(,2)'::pair);
END $$;

-- The extension's own types can be parts.
SELECT * FROM compare_counts('SELECT (sketch_of(1, g % 2), hll_hash(g % 3)) FROM generate_series(1, 12) g');

-- An enum hashes as its label.  This one has more labels than are cached.
DO $$ BEGIN
    EXECUTE format('CREATE TYPE label AS ENUM (%s)',
        (SELECT string_agg(quote_literal('l' || g), ',') FROM generate_series(1, 600) g));
END $$;
SELECT hll_count(l), hll_agg(l) = hll_agg(l::text) AS as_text,
    hll_agg(ARRAY[l]) = hll_agg(ARRAY[l::text]) AS in_array
FROM generate_series(1, 2), unnest(enum_range(NULL::label)) l;

-- PL/pgSQL keeps a hasher for the whole transaction, past changes to its type.
BEGIN;
CREATE FUNCTION hash_label(x label) RETURNS hll_hashval LANGUAGE plpgsql AS 'BEGIN RETURN hll_hash(x); END';
CREATE FUNCTION hash_pair(x pair) RETURNS hll_hashval LANGUAGE plpgsql AS 'BEGIN RETURN hll_hash(x); END';
SELECT hash_label('l1') = hll_hash('l1'::text) AS label, hash_pair('(1,2)') = hll_hash((1.0, 2.0)) AS pair;
ALTER TYPE label RENAME VALUE 'l1' TO 'renamed';
ALTER TYPE pair DROP ATTRIBUTE a, ADD ATTRIBUTE c text;
SELECT hash_label('renamed') = hll_hash('renamed'::text) AS label, hash_pair('(2,x)') = hll_hash((2.0, 'x')) AS pair;
ROLLBACK;

-- A wide row
SELECT * FROM compare_counts(format('SELECT ROW(%s g %% 3) FROM generate_series(1, 9) g', repeat('0, ', 100)));

-- A range follows its own operator class, here one that ignores trailing spaces.
CREATE TYPE paddedrange AS RANGE (SUBTYPE = text, SUBTYPE_OPCLASS = bpchar_ops);
CREATE TYPE patternrange AS RANGE (SUBTYPE = text, SUBTYPE_OPCLASS = text_pattern_ops);
SELECT count(DISTINCT x::paddedrange), hll_count(x::paddedrange) AS ranges,
    hll_count(paddedmultirange(x::paddedrange)) AS multiranges
FROM unnest(ARRAY['[a,)', '["a ",)', '[b,)']) x
UNION ALL
SELECT count(DISTINCT x::patternrange), hll_count(x::patternrange), hll_count(patternmultirange(x::patternrange))
FROM unnest(ARRAY['[a,)', '["a ",)', '[b,)']) x;

CREATE TYPE floatrange AS RANGE (SUBTYPE = float8);
SELECT * FROM compare_counts($$
    VALUES ('[0,1)'::floatrange), ('[-0,1)'), ('[0,1]'), ('[0,NaN)'), ('[0,-NaN)'), ('[0,)') $$);

-- Types that we do not know: their own hash function if they have one, in 64
-- bits or 32, else their printed form.  This one's equality ignores the sign.
BEGIN;
SET LOCAL client_min_messages = warning;
CREATE TYPE magnitude;
CREATE FUNCTION magnitude_in(cstring) RETURNS magnitude AS 'int4in' LANGUAGE internal IMMUTABLE STRICT;
CREATE FUNCTION magnitude_out(magnitude) RETURNS cstring AS 'int4out' LANGUAGE internal IMMUTABLE STRICT;
CREATE TYPE magnitude (INPUT = magnitude_in, OUTPUT = magnitude_out, LIKE = integer);
CREATE FUNCTION size(magnitude) RETURNS integer AS 'int4abs' LANGUAGE internal IMMUTABLE STRICT;
CREATE FUNCTION size(magnitude, bigint) RETURNS bigint IMMUTABLE RETURN size($1)::bigint << 32;
CREATE FUNCTION same(magnitude, magnitude) RETURNS boolean IMMUTABLE RETURN size($1) = size($2);
CREATE FUNCTION compare(magnitude, magnitude) RETURNS integer IMMUTABLE RETURN size($1) - size($2);
CREATE OPERATOR = (LEFTARG = magnitude, RIGHTARG = magnitude, FUNCTION = same);
SAVEPOINT no_class;
CREATE OPERATOR CLASS magnitude_ops DEFAULT FOR TYPE magnitude USING btree AS
    OPERATOR 3 =, FUNCTION 1 compare(magnitude, magnitude);
SELECT hll_hash('-7'::magnitude) = hll_hash('-7'::text) AS printed;
ROLLBACK TO no_class;
CREATE OPERATOR CLASS magnitude_ops DEFAULT FOR TYPE magnitude USING hash AS
    OPERATOR 1 =, FUNCTION 1 size(magnitude);
SELECT hll_hash('-7'::magnitude) = hll_hash(7::bigint) AS in_32_bits;
ROLLBACK TO no_class;
CREATE OPERATOR CLASS magnitude_ops DEFAULT FOR TYPE magnitude USING hash AS
    OPERATOR 1 =, FUNCTION 1 size(magnitude), FUNCTION 2 size(magnitude, bigint);
SELECT hll_hash('-7'::magnitude) = hll_hash(7::bigint << 32) AS in_64_bits;
ROLLBACK;

-- The printed form does not follow extra_float_digits.
BEGIN;
SET LOCAL client_min_messages = warning;
CREATE TYPE measure;
CREATE FUNCTION measure_in(cstring) RETURNS measure AS 'float8in' LANGUAGE internal IMMUTABLE STRICT;
CREATE FUNCTION measure_out(measure) RETURNS cstring AS 'float8out' LANGUAGE internal IMMUTABLE STRICT;
CREATE TYPE measure (INPUT = measure_in, OUTPUT = measure_out, LIKE = float8);
CREATE FUNCTION same(measure, measure) RETURNS boolean AS 'float8eq' LANGUAGE internal IMMUTABLE STRICT;
CREATE FUNCTION compare(measure, measure) RETURNS integer AS 'btfloat8cmp' LANGUAGE internal IMMUTABLE STRICT;
CREATE OPERATOR = (LEFTARG = measure, RIGHTARG = measure, FUNCTION = same);
CREATE OPERATOR CLASS measure_ops DEFAULT FOR TYPE measure USING btree AS
    OPERATOR 3 =, FUNCTION 1 compare(measure, measure);
SET LOCAL extra_float_digits = -14;
SELECT hll_hash('1.125'::measure) = hll_hash('1.125'::text) AS in_full, '1.125'::measure AS shown;
ROLLBACK;

-- A value hashes alike whether it is in memory, compressed, or out of line.
CREATE VIEW fresh AS
    SELECT s::text AS a, s::bpchar AS b, s::bytea AS c, s::numeric AS d, s::varbit AS e,
        ARRAY[s, s] AS f, to_jsonb(s) AS g, ROW(s::numeric, 1)::pair AS h,
        numrange(1, s::numeric) AS i, nummultirange(numrange(1, s::numeric)) AS j,
        array_to_tsvector(ARRAY(SELECT left(s, n) FROM generate_series(1, 100) n)) AS k
    FROM repeat('10', 20000) s;
CREATE TABLE compressed AS TABLE fresh;
CREATE TABLE external AS TABLE fresh WITH NO DATA;
DO $$ BEGIN
    EXECUTE (SELECT 'ALTER TABLE external ' || string_agg(format('ALTER %s SET STORAGE external', c), ',')
             FROM regexp_split_to_table('abcdefghijk', '') c);
END $$;
INSERT INTO external TABLE fresh;
SELECT pg_column_compression(c.a) IS NOT NULL AS is_compressed, pg_column_size(e.a)
FROM compressed c, external e;
SELECT count(*), hll_count(a) AS a, hll_count(b) AS b, hll_count(c) AS c, hll_count(d) AS d,
    hll_count(e) AS e, hll_count(f) AS f, hll_count(g) AS g, hll_count(h) AS h,
    hll_count(i) AS i, hll_count(j) AS j, hll_count(k) AS k, hll_count(s) AS whole_row,
    hll_count(hll_hash_text(a)) AS hash_text, hll_count(hll_hash_any(c)) AS hash_any
FROM (TABLE fresh UNION ALL TABLE compressed UNION ALL TABLE external) s;

DROP VIEW fresh;
DROP TABLE grown, compressed, external;
DROP TYPE pair, label, floatrange, paddedrange, patternrange;
