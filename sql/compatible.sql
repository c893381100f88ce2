-- The interface of postgresql-hll.  Hashes and bytes here are the ones it gives.

\pset null (null)

SELECT call, hash
FROM (VALUES
    ('integer 0', hll_hash_integer(0)), ('integer 1', hll_hash_integer(1)),
    ('integer -1', hll_hash_integer(-1)), ('integer 1, seed 123', hll_hash_integer(1, 123)),
    ('bigint 1', hll_hash_bigint(1)), ('smallint 1', hll_hash_smallint(1::smallint)),
    ('true', hll_hash_boolean(true)), ('text hello', hll_hash_text('hello')),
    ('bytea hello', hll_hash_bytea('hello')), ('empty text', hll_hash_text('')),
    ('inet 192.0.2.1', hll_hash_any('192.0.2.1'::inet))) v (call, hash);

-- hll_hash_any gives the typed functions' hashes, with a seed that may vary.
SELECT bool_and(hll_hash_any(true, seed) = hll_hash_boolean(true, seed)
    AND hll_hash_any(-2::smallint, seed) = hll_hash_smallint(-2::smallint, seed)
    AND hll_hash_any(-2, seed) = hll_hash_integer(-2, seed)
    AND hll_hash_any(-2::bigint, seed) = hll_hash_bigint(-2, seed)
    AND hll_hash_any('abc'::text, seed) = hll_hash_text('abc', seed)
    AND hll_hash_any('abc'::name, seed) = hll_hash_text('abc', seed)
    AND hll_hash_any(int4out(987654), seed) = hll_hash_text('987654', seed)
    AND hll_hash_any(point(1, 2), seed) = hll_hash_bytea(point_send(point(1, 2)), seed))
FROM generate_series(0, 3) seed;
SELECT hll_hash_integer(1, -1) <> hll_hash_integer(1);

-- It hashes bytes, not values.
SELECT hll_hash_any(2.5) = hll_hash_any(2.50), hll_hash(2.5) = hll_hash(2.50);

SELECT sketch_of(1, 2, 11, 5, -1, 1) AS explicit, sketch_of(1, 3, 11, 5, 0, 1) AS sparse,
    sketch_of(1, 100, 4, 5, 0, 0) AS full;
SELECT md5(s::bytea), is_near(hll_cardinality(s), 994922.4546385376, 1e-14)
FROM sketch_of(1, 1000000) s;

SELECT hll_empty(), hll_empty(12), hll_empty(12, 6), hll_empty(12, 6, 256), hll_empty(12, 6, 256, 0);
SELECT hll_add_agg(h) = (hll_empty() || hll_hash(1)) AS none,
    hll_add_agg(h, 12) = (hll_hash(1) || hll_empty(12)) AS one,
    hll_add_agg(h, 12, 6) = hll_add(hll_empty(12, 6), hll_hash(1)) AS two,
    hll_add_agg(h, 12, 6, 0) = hll_add_rev(hll_hash(1), hll_empty(12, 6, 0)) AS three,
    hll_add_agg(h) FILTER (WHERE false) AS no_rows, hll_add_agg(NULL) AS nulls
FROM hll_hash(1) h;

-- Adding one hash at a time passes through every kind.
WITH RECURSIVE growing (n, s) AS (
    SELECT 0, hll_empty(7)
    UNION ALL
    SELECT n + 1, s || hll_hash(n + 1) FROM growing WHERE n < 100)
SELECT hll_type(s), min(n), bool_and(s = sketch_of(1, n, 7)) FROM growing GROUP BY 1 ORDER BY 1;

SELECT hll_schema_version(s), hll_log2m(s), hll_regwidth(s), hll_expthresh(s), hll_sparseon(s), #s
FROM unnest(ARRAY[sketch_of(1, 3, 11), hll_empty(12, 6, 256, 0), '\x108b40']) s;
SELECT hll_print(s)
FROM unnest(ARRAY['\x108b7f', hll_empty(), sketch_of(1, 2, 11), sketch_of(1, 20, 6, 5, 0)]) s;

-- Users have built aggregates of their own from its support functions.
CREATE AGGREGATE union_count(hll) (SFUNC = hll_union_trans, STYPE = internal, FINALFUNC = hll_card_unpacked);
CREATE AGGREGATE union_floor(hll) (SFUNC = hll_union_trans, STYPE = internal, FINALFUNC = hll_floor_card_unpacked);
CREATE AGGREGATE union_ceil(hll) (SFUNC = hll_union_trans, STYPE = internal, FINALFUNC = hll_ceil_card_unpacked);
SELECT union_count(s) = #s AS count, union_floor(s) = floor(#s) AS floor, union_ceil(s) = ceil(#s) AS ceil
FROM unnest(ARRAY[sketch_of(1, 5000), '\x108b7f', NULL]) s GROUP BY s ORDER BY 1;
DROP AGGREGATE union_count(hll), union_floor(hll), union_ceil(hll);
