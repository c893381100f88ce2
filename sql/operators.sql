-- Comparison operators and operator classes.

SELECT opcname, amname, amvalidate(c.oid)
FROM pg_opclass c JOIN pg_am a ON a.oid = opcmethod
WHERE opcname LIKE 'hll%' ORDER BY 1, 2;

-- Twenty sketches, some stored out of line, each twice
CREATE TABLE pairs AS
    SELECT n, sketch_of(1, n * n * n) AS sketch, hll_hash(n) AS hash
    FROM generate_series(0, 19) n, generate_series(1, 2);

-- Sketches compare as their bytes, and hashes as signed numbers.
SELECT bool_and(
        (a.sketch < b.sketch, a.sketch <= b.sketch, a.sketch = b.sketch,
         a.sketch <> b.sketch, a.sketch >= b.sketch, a.sketch > b.sketch) =
        (x < y, x <= y, x = y, x <> y, x >= y, x > y)) AS sketches,
    bool_and(
        (a.hash < b.hash, a.hash <= b.hash, a.hash = b.hash,
         a.hash <> b.hash, a.hash >= b.hash, a.hash > b.hash) =
        (i < j, i <= j, i = j, i <> j, i >= j, i > j)) AS hashes
FROM pairs a, pairs b,
    LATERAL (SELECT a.sketch::bytea, b.sketch::bytea,
                    a.hash::text::bigint, b.hash::text::bigint) s (x, y, i, j);

SELECT hll_empty() UNION SELECT hll_empty();

-- By sorting, and by hashing
CREATE VIEW comparisons AS SELECT
    (SELECT count(*) FROM (SELECT DISTINCT sketch FROM pairs) s) AS sketches,
    (SELECT count(*) FROM (SELECT hash FROM pairs GROUP BY hash) s) AS hashes,
    (SELECT count(*) FROM pairs a JOIN pairs b USING (sketch)) AS sketch_matches,
    (SELECT count(*) FROM pairs a JOIN pairs b USING (hash)) AS hash_matches;
CREATE VIEW methods AS
    SELECT DISTINCT node ->> 'Node Type' AS node, node ->> 'Strategy' AS strategy
    FROM jsonb_path_query(plan_of('TABLE comparisons'), 'strict $.**') node
    WHERE node ->> 'Node Type' ~ 'Join|Loop|Sort' OR node ->> 'Strategy' = 'Hashed'
    ORDER BY 1;
SET enable_nestloop = off;
SET enable_hashagg = off;
SET enable_hashjoin = off;
TABLE methods;
TABLE comparisons;
RESET enable_hashagg;
RESET enable_hashjoin;
SET enable_sort = off;
TABLE methods;
TABLE comparisons;
RESET ALL;

-- Indexes
CREATE INDEX sketch_hash ON pairs USING hash (sketch);
CREATE INDEX hash_btree ON pairs (hash);
SET enable_seqscan = off;
SET enable_bitmapscan = off;
SELECT plan_of('SELECT n FROM pairs WHERE sketch = ' || quote_literal(sketch_of(1, 8))) ->> 'Index Name'
UNION ALL SELECT plan_of('SELECT n FROM pairs WHERE hash = hll_hash(7)') ->> 'Index Name';
SELECT n FROM pairs WHERE sketch = (SELECT sketch_of(1, 6859))
UNION ALL SELECT n FROM pairs WHERE hash = hll_hash(7);
RESET ALL;

-- Hash partitions use the extended hash functions.
CREATE TABLE parted (sketch hll, hash hll_hashval) PARTITION BY HASH (sketch, hash);
CREATE TABLE parted_0 PARTITION OF parted FOR VALUES WITH (MODULUS 2, REMAINDER 0);
CREATE TABLE parted_1 PARTITION OF parted FOR VALUES WITH (MODULUS 2, REMAINDER 1);
INSERT INTO parted SELECT sketch, hash FROM pairs;
SELECT count(DISTINCT tableoid) AS partitions, count(DISTINCT (tableoid, sketch)) AS sketches
FROM parted;

CREATE MATERIALIZED VIEW rollup AS SELECT n % 2 AS parity, hll_agg(n) FROM pairs GROUP BY 1;
CREATE UNIQUE INDEX ON rollup (parity);
INSERT INTO pairs (n) VALUES (20);
REFRESH MATERIALIZED VIEW CONCURRENTLY rollup;
SELECT parity, hll_estimate(hll_agg) FROM rollup ORDER BY 1;

DROP MATERIALIZED VIEW rollup;
DROP VIEW methods, comparisons;
DROP TABLE pairs, parted;
