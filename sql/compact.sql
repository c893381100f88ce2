-- Type hll_compact: casts, columns, comparisons and bad input.

CREATE TABLE plain (name text PRIMARY KEY, s hll);
INSERT INTO plain VALUES
    ('null', NULL),
    ('undefined', '\x108e7f'),
    ('empty', hll_empty(14)),
    ('no register', hll_empty(14) || 0::hll_hashval),
    ('one', sketch_of(1, 1)),
    ('hundred', sketch_of(1, 100)),
    ('thousand', sketch_of(1, 1000)),
    ('sparse', sketch_of(1, 3000)),
    ('half full', sketch_of(1, 12000)),
    ('full', sketch_of(1, 100000)),
    ('never sparse', sketch_of(1, 100, 14, 5, 0, 0)),
    ('one register', sketch_of(1, 100, 0)),
    ('matrix', (SELECT hll_matrix_agg(g) FROM generate_series(1, 9000) g));
CREATE TABLE compact (LIKE plain INCLUDING ALL);
INSERT INTO compact TABLE plain;
ALTER TABLE compact ALTER s TYPE hll_compact;

-- Registers and parameters come back.  Only whole hashes do not.
SELECT name, length(p.s::bytea) AS plain, length(c.s::bytea) AS compact,
    get_byte(c.s::bytea, 0) % 8 AS layout,
    hll_registers(c.s) IS NOT DISTINCT FROM hll_registers(p.s)
        AND substr(c.s::hll::bytea, 2, 2) = substr(p.s::bytea, 2, 2)
        AND hll_schema_version(c.s) = hll_schema_version(p.s) AS registers,
    c.s::hll = p.s AS bytes, hll_type(p.s) AS kind, hll_type(c.s) AS kind_after
FROM plain p JOIN compact c USING (name) ORDER BY 3, 1;

-- Every way in and out agrees, in either format.
SELECT count(c.s), bool_and(
    c.s::text::hll_compact::bytea = c.s::bytea AND c.s::bytea::hll_compact::bytea = c.s::bytea AND
    p.s::text::hll_compact::bytea = c.s::bytea AND p.s::bytea::hll_compact::bytea = c.s::bytea AND
    hll_compact(p.s)::bytea = c.s::bytea AND c.s::hll::hll_compact::bytea = c.s::bytea AND
    c.s::text::hll = c.s::hll AND c.s::bytea::hll = c.s::hll)
FROM plain p JOIN compact c USING (name);

-- Each function that takes an hll answers as it does for the stored bytes of
-- the cast, or fails as it does.
CREATE FUNCTION answer(call text, source text, name text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    result text;
BEGIN
    EXECUTE format('SELECT array_agg(r)::text FROM (SELECT %s FROM %s WHERE name = %L) t (r)',
                   call, source, name) INTO result;
    RETURN result;
EXCEPTION WHEN data_exception THEN
    RETURN 'error ' || SQLERRM;
END $$;
CREATE TABLE cast_back AS SELECT name, s::hll FROM compact;
WITH calls (call) AS (
    SELECT format('%s(%s)::text', proname, string_agg(
        CASE type::regtype::text WHEN 'hll' THEN 's' WHEN 'hll_hashval' THEN 'hll_hash(0)'
            WHEN 'double precision' THEN '0.9' WHEN 'boolean' THEN 'true'
            WHEN 'hll_compact' THEN 's::hll_compact' WHEN 'hll[]' THEN 's'
            ELSE (ARRAY['', '10', '5', '-1', '1'])[n] END, ', ' ORDER BY n))
    FROM pg_proc, unnest(proargtypes::oid[]) WITH ORDINALITY a (type, n)
    WHERE 'hll'::regtype = ANY (proargtypes) AND 'internal'::regtype <> ALL (proargtypes)
        AND probin IS NOT NULL OR proname = 'hll_union_agg' OR proname ~ '^hll_(eq|lt|cmp|send)$'
    GROUP BY oid, proname)
SELECT count(DISTINCT call) > 25 AS many_calls,
    bool_and(got IS NOT DISTINCT FROM wanted) AS same,
    count(DISTINCT call) FILTER (WHERE got NOT LIKE 'error%') = count(DISTINCT call) AS each_succeeds
FROM calls, plain, answer(call, 'compact', name) got, answer(call, 'cast_back', name) wanted
WHERE name IN ('null', 'undefined', 'empty', 'hundred', 'full', 'matrix') AND call NOT LIKE 'hll(%';

-- It unites with plain sketches, with hashes and with untyped values.
PREPARE unite AS SELECT (s || $1)::hll_compact = sketch_of(1, 200) FROM compact WHERE name = 'hundred';
SELECT sketch_of(101, 200) AS later \gset
EXECUTE unite(:'later');
SELECT s || sketch_of(90001, 110000) = sketch_of(1, 110000) AS plain,
    s || s = sketch_of(1, 100000) AS compact,
    hll_hash(100001) || s || hll_hash(100002) = sketch_of(1, 100002) AS hashes,
    :'later' || s = sketch_of(1, 100000) AS literal,
    #s = #sketch_of(1, 100000) AS cardinality
FROM compact WHERE name = 'full';
SELECT hll_union_agg(s) = sketch_of(1, 100000)
FROM compact WHERE name IN ('null', 'empty', 'one', 'sparse', 'half full', 'full');
SELECT hll_union_agg(s) FROM compact WHERE name IN ('full', 'undefined');
SELECT hll_union_agg(s) FROM (SELECT s FROM compact WHERE name IN ('full', 'matrix') ORDER BY name) t;
SELECT hll_count(s) FROM compact;

-- The cast's result can be kept in a variable, an array and a sort, and hashed.
DO $$
DECLARE
    kept hll := (SELECT s FROM compact WHERE name = 'full');
    copy hll_compact := kept;
    list hll[] := ARRAY[copy, copy];
BEGIN
    kept := copy;
    copy := NULL;
    ASSERT kept = sketch_of(1, 100000) AND list = ARRAY[kept, kept];
END $$;
SELECT count(DISTINCT s::hll) FROM compact;
SELECT count(*), sum(n) FROM (SELECT hll_count(name) FROM compact GROUP BY s::hll) t (n);
SELECT bool_and(hll_hash_any(c.s::hll) = hll_hash_any(b.s) AND hll_hash(ROW(c.s::hll)) = hll_hash(ROW(b.s)))
FROM compact c JOIN cast_back b USING (name);

-- The cast of an array keeps all its results at once.  Small sketches of many
-- registers stay small in it, even those in which no register is raised.
SELECT cardinality(list::hll[]),
    (SELECT sum(total_bytes) < 2 ^ 24 FROM pg_backend_memory_contexts WHERE list IS NOT NULL) AS small
FROM (SELECT array_agg(hll_compact(hll_empty(20) || hash)) AS list
      FROM unnest(ARRAY[hll_hash(1), 0::hll_hashval]) hash, generate_series(1, 20)) t;

-- A small count becomes an estimate, whose standard error is 0.55%.
SELECT n, hll_estimate(sketch_of(1, n)) AS plain,
    is_near(hll_estimate(sketch_of(1, n)::hll_compact), n, 0.02) AS near
FROM unnest('{0, 1, 2, 10, 100, 1000, 1280}'::integer[]) n;

-- A column keeps its default, its indexes and, if asked, its parameters.
CREATE TABLE daily (day integer PRIMARY KEY, visitors hll(14) NOT NULL DEFAULT hll_empty() UNIQUE);
CREATE INDEX ON daily USING hash (visitors);
INSERT INTO daily SELECT n, sketch_of(1, n) FROM unnest('{1, 100, 300}'::integer[]) n;
ALTER TABLE daily ALTER visitors TYPE hll_compact(12);
ALTER TABLE daily ALTER visitors TYPE hll_compact;
ALTER TABLE daily ALTER visitors TYPE hll_compact(14);
INSERT INTO daily VALUES (0, DEFAULT) RETURNING hll_log2m(visitors), hll_estimate(visitors);
INSERT INTO daily VALUES (2, sketch_of(1, 2, 11));
INSERT INTO daily VALUES (2, '\x138b402763');
\set VERBOSITY terse
INSERT INTO daily VALUES (2, sketch_of(1, 100));
\set VERBOSITY default

-- A column equals what was stored in it, and its indexes find that.
SET enable_seqscan = off;
SELECT day, visitors <> sketch_of(1, 100) AS differs, sketch_of(1, 100) <> visitors AS differs
FROM daily WHERE visitors = sketch_of(1, 100) AND sketch_of(1, 100) = visitors;
SELECT plan_of($$SELECT day FROM daily WHERE visitors = '\x118e7f'::hll$$) ->> 'Index Cond' AS condition;
RESET enable_seqscan;
SELECT count(*) FROM plain p JOIN compact c ON c.s = p.s AND c.name = p.name;

-- However a sketch was stored, it is one value: by sorting, and by hashing.
CREATE TABLE spellings (s hll_compact);
INSERT INTO spellings VALUES (sketch_of(1, 50) || sketch_of(51, 100)), (sketch_of(1, 101)),
    (sketch_of(1, 50)::hll_compact || sketch_of(40, 100));
SELECT hll_set_max_sparse(0);
INSERT INTO spellings VALUES (sketch_of(1, 100)::hll_compact || hll_empty());
SELECT hll_set_max_sparse(-1);
SELECT count(DISTINCT s) FROM spellings;
SET enable_sort = off;
SELECT max(n), count(*) FROM (SELECT count(*) FROM spellings GROUP BY s) t (n);
RESET enable_sort;

-- An update that changes nothing is skipped, at each size and whichever way
-- the session stores sparse sketches.
ALTER TABLE daily DROP CONSTRAINT daily_visitors_key;
INSERT INTO daily VALUES (100000, sketch_of(1, 100000));
PREPARE add_visitor AS
    WITH written AS (
        UPDATE daily SET visitors = visitors || $1::hll_hashval
        WHERE visitors <> visitors || $1::hll_hashval RETURNING day)
    SELECT array_agg(day ORDER BY day) AS written FROM written;
EXECUTE add_visitor(hll_hash(50));
EXECUTE add_visitor(hll_hash(50));
SELECT hll_set_max_sparse(0);
EXECUTE add_visitor(hll_hash(50));
SELECT hll_set_max_sparse(-1);
INSERT INTO daily SELECT n, sketch_of(1, 101) FROM unnest('{100, 300, 100000}'::integer[]) n
ON CONFLICT (day) DO UPDATE SET visitors = daily.visitors || excluded.visitors
WHERE daily.visitors <> daily.visitors || excluded.visitors
RETURNING day;

-- And it can go back.
ALTER TABLE daily ALTER visitors TYPE hll(14);
SELECT visitors = sketch_of(1, 100000) FROM daily WHERE day = 100000;

-- Bad input is named.
SELECT '\xe58b4005de293c4c3ef9ce2b'::hll_compact;
SELECT '\xe58b4005de293c4c3ef9ce2b7e00'::hll_compact;
SELECT '\xe58b4005de293c4d3ef9ce2b7e'::hll_compact;
SELECT '\xf58b4005de293c4c3ef9ce2b7e'::hll_compact;
SELECT '\x128b7f00'::hll_compact;
SELECT 'e18b7f00a33479ba'::hll_compact;
SELECT 'HYLL'::hll_compact;

-- Every prefix, flipped bit and first byte is refused, as text and as bytes.
WITH originals (b) AS (
    SELECT s::bytea FROM compact WHERE name IN ('empty', 'one', 'hundred')),
variants (b) AS (
    SELECT substr(b, 1, n) FROM originals, generate_series(0, length(b) - 1) n
    UNION
    SELECT set_bit(b, n, 1 - get_bit(b, n)) FROM originals, generate_series(0, 8 * length(b) - 1) n
    UNION
    SELECT set_byte(b, 0, n) FROM originals, generate_series(0, 255) n WHERE n <> get_byte(b, 0))
SELECT DISTINCT left(error_of(format('SELECT %L::hll_compact', b)), 5) AS text,
    left(error_of(format('SELECT %L::bytea::hll_compact', b)), 5) AS bytes
FROM variants;

-- Damage on disk is found when the value is used, and it can still be dumped.
BEGIN;
UPDATE pg_cast SET castmethod = 'b', castfunc = 0
WHERE castsource = 'bytea'::regtype AND casttarget = 'hll_compact'::regtype;
UPDATE compact SET s = set_byte(s::bytea, 5, get_byte(s::bytea, 5) # 1)::hll_compact;
SELECT DISTINCT left(error_of(format('SELECT hll_estimate(s) FROM compact WHERE name = %L', name)), 5)
FROM compact WHERE length(s::text) > 0;
ROLLBACK;

DEALLOCATE ALL;
DROP FUNCTION answer;
DROP TABLE plain, compact, cast_back, daily, spellings;
