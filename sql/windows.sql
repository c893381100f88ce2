-- Aggregates over a window frame whose start moves.

\pset null (null)

-- Bursts of new values alternate with calm, so frames cross the explicit limit
-- both ways.  "day" has gaps and peers.
CREATE TEMP TABLE stream AS
SELECT n, n / 3 + n / 100 * 40 AS day,
    CASE WHEN n % 11 = 0 OR n BETWEEN 200 AND 230 THEN NULL
         WHEN n / 60 % 2 = 0 THEN n % 4 ELSE n END AS value,
    CASE WHEN n % 13 = 0 OR n BETWEEN 200 AND 215 THEN NULL
         WHEN n % 17 = 0 OR n BETWEEN 216 AND 260 THEN hll_empty(4 + n / 5 % 7)
         WHEN n = 300 THEN '\x10887f'
         WHEN n % 50 = 1 THEN sketch_of(100 * n, 100 * n + 900, 8)
         WHEN n % 50 = 4 THEN sketch_of(100 * n, 100 * n + 30, 8)
         ELSE sketch_of(n, n + n % 3, 8) END AS sketch
FROM generate_series(1, 400) n;

-- The server uses the plain aggregate, over the whole frame, if FILTER is volatile.
CREATE FUNCTION pg_temp.plainly() RETURNS boolean VOLATILE LANGUAGE plpgsql
    AS 'BEGIN RETURN true; END';
CREATE FUNCTION pg_temp.mismatches(call text, frame text, source text DEFAULT 'stream',
    filter text DEFAULT 'true') RETURNS bigint LANGUAGE plpgsql AS $$
DECLARE
    result bigint;
BEGIN
    EXECUTE format($q$
        SELECT count(*) FILTER (WHERE moving IS DISTINCT FROM plain)
        FROM (SELECT %1$s FILTER (WHERE %4$s) OVER w AS moving,
                  %1$s FILTER (WHERE %4$s AND (n > 0 OR pg_temp.plainly())) OVER w AS plain
              FROM %3$s WINDOW w AS (%2$s)) q$q$, call, frame, source, filter)
    INTO result;
    RETURN result;
END $$;

SELECT call, count(*) AS cases, sum(pg_temp.mismatches(call, frame, 'stream', filter)) AS mismatches
FROM unnest(ARRAY[
        'hll_count(value)', 'hll_count(value::text, 7)', 'hll_agg(value)', 'hll_agg(value, 7)',
        'hll_union_agg(sketch)', 'hll_union_agg(sketch::hll_compact)',
        'hll_add_agg(hll_hash(value))', 'hll_add_agg(hll_hash(value), 6)',
        'hll_add_agg(hll_hash(value), 2, 3)', 'hll_add_agg(value::hll_hashval, 9, 8, 4)',
        'hll_add_agg(hll_hash(value), 7, 5, 0, 0)',
        'hll_add_agg(hll_hash(value), 6 + n / 70, 5, 8 << n / 45 % 2, (n % 90 > 0)::int)']) call,
    unnest(ARRAY[
        'ORDER BY n ROWS CURRENT ROW',
        'ORDER BY n ROWS 1 PRECEDING',
        'ORDER BY n ROWS 24 PRECEDING',
        'ORDER BY n ROWS BETWEEN 12 PRECEDING AND 3 PRECEDING',
        'ORDER BY n ROWS BETWEEN 2 FOLLOWING AND 14 FOLLOWING',
        'ORDER BY day RANGE 9 PRECEDING',
        'ORDER BY day GROUPS BETWEEN 4 PRECEDING AND 2 FOLLOWING',
        'ORDER BY n ROWS 15 PRECEDING EXCLUDE CURRENT ROW',
        'PARTITION BY n / 90 ORDER BY n ROWS BETWEEN CURRENT ROW AND UNBOUNDED FOLLOWING']) frame,
    unnest(ARRAY['true', 'n % 40 > 15']) filter
GROUP BY 1 ORDER BY 1;

-- The counts of a frame that falls back under the limit of 10 are exact again.
SELECT n, hll_type(s), CASE WHEN hll_type(s) = 2 THEN hll_estimate(s) END AS exact
FROM (SELECT n, hll_agg(least(n, 13), 7) OVER (ORDER BY n ROWS 11 PRECEDING) AS s
      FROM generate_series(1, 17) n) q
WHERE n >= 10;

-- A frame has no rows, only nulls, or only empty sketches.
SELECT n, hll_count(v) OVER w, hll_agg(v, 9) OVER w, hll_add_agg(hll_hash(v)) OVER w,
    hll_union_agg(s) OVER w
FROM (VALUES (1, NULL::int, NULL), (2, NULL, hll_empty(5)), (3, NULL, hll_empty(7)),
    (4, NULL, hll_empty(6)), (5, NULL, NULL), (6, NULL, NULL), (7, NULL, NULL)) r (n, v, s)
WINDOW w AS (ORDER BY n ROWS BETWEEN 2 PRECEDING AND 1 PRECEDING);

-- Each row enters once and leaves once, however wide the frame is.
CREATE TEMP SEQUENCE evaluations;
CREATE FUNCTION pg_temp.counted(n integer) RETURNS integer STABLE LANGUAGE plpgsql
    AS $$BEGIN PERFORM nextval('evaluations'); RETURN n; END$$;
SELECT count(a), count(b), count(c), count(d)
FROM (SELECT hll_count(pg_temp.counted(n)) OVER w AS a, hll_agg(pg_temp.counted(n), 7) OVER w AS b,
          hll_add_agg(hll_hash(pg_temp.counted(n)), 7) OVER w AS c,
          hll_union_agg(hll_empty() || hll_hash(pg_temp.counted(n))) OVER w AS d
      FROM stream WINDOW w AS (ORDER BY n ROWS 99 PRECEDING)) q;
SELECT currval('evaluations') / 4 AS for_400_in_and_300_out;

-- Parameters must agree within a frame, and only there.
CREATE TEMP TABLE mixed AS
SELECT n, CASE WHEN n < 10 THEN sketch_of(n, 50 * n, 6) WHEN n > 12 THEN sketch_of(n, 50 * n, 9) END AS s
FROM generate_series(1, 20) n;
SELECT pg_temp.mismatches('hll_union_agg(s)', 'ORDER BY n ROWS 3 PRECEDING', 'mixed');
SELECT error_of(format('SELECT %s OVER (ORDER BY n ROWS 4 PRECEDING) FROM mixed', call))
FROM unnest(ARRAY[
    'hll_union_agg(s)', 'hll_count(n, 8 + n / 10)', 'hll_agg(n, nullif(8, n))', 'hll_agg(n, 99)',
    'hll_add_agg(hll_hash(n), CASE n WHEN 10 THEN 99 ELSE 8 END)',
    'hll_add_agg(hll_hash(n), CASE n WHEN 19 THEN 99 ELSE 8 END)',
    'hll_count(NULL::json)', 'hll_count(s)']) call;

-- hll_set_max_sparse applies as it does to the plain aggregates.
SELECT hll_set_max_sparse(5);
SELECT pg_temp.mismatches(call, 'ORDER BY n ROWS 24 PRECEDING')
FROM unnest(ARRAY['hll_union_agg(sketch)', 'hll_add_agg(hll_hash(value), 7)', 'hll_agg(value, 7)']) call;
SELECT hll_set_max_sparse(-1);

-- Memory stays within work_mem, and the rest goes to temporary files.
CREATE TEMP TABLE dense AS
SELECT n, sketch_of(1500 * n, 1500 * n + 2999, 12) AS s FROM generate_series(1, 150) n;
CREATE FUNCTION pg_temp.state_bytes(hll) RETURNS numeric VOLATILE
    RETURN (SELECT sum(used_bytes) FROM pg_backend_memory_contexts WHERE name = 'WindowAgg Per Aggregate');
CREATE FUNCTION pg_temp.open_files(hll) RETURNS bigint VOLATILE
    RETURN (SELECT count(*) FROM pg_ls_tmpdir() WHERE name LIKE 'pgsql\_tmp' || pg_backend_pid() || '.%');
CREATE TEMP VIEW usage AS
SELECT max(pg_temp.state_bytes(u)) BETWEEN 12288 AND pg_size_bytes(current_setting('work_mem')) AS fits,
    max(pg_temp.open_files(u)) >= 2 AS spills
FROM (SELECT hll_union_agg(s) OVER (PARTITION BY n > 75 ORDER BY n ROWS 49 PRECEDING) AS u FROM dense) q;

TABLE usage;
SET work_mem = '100kB';
TABLE usage;
SELECT pg_temp.mismatches('hll_union_agg(s)', frame, 'dense')
FROM unnest(ARRAY['ORDER BY n ROWS 49 PRECEDING', 'PARTITION BY n % 3 ORDER BY n ROWS 19 PRECEDING']) frame;

-- Two aggregates of one node spill at once, and the node is scanned again.
SELECT low, (
    SELECT bool_and(a = plain_a AND b = plain_b)
    FROM (SELECT hll_union_agg(s) OVER w AS a, hll_union_agg(s) FILTER (WHERE n % 5 > 0) OVER w AS b,
              hll_union_agg(s) FILTER (WHERE pg_temp.plainly()) OVER w AS plain_a,
              hll_union_agg(s) FILTER (WHERE n % 5 > 0 AND pg_temp.plainly()) OVER w AS plain_b
          FROM dense WHERE n > low WINDOW w AS (ORDER BY n ROWS 29 PRECEDING) LIMIT 70) q)
FROM generate_series(0, 100, 50) low;

-- A cursor keeps its files when a savepoint is rolled back, and can be held past the commit.
BEGIN;
DECLARE rolling CURSOR WITH HOLD FOR
SELECT n, hll_union_agg(s) OVER w = hll_union_agg(s) FILTER (WHERE pg_temp.plainly()) OVER w AS same
FROM dense WINDOW w AS (ORDER BY n ROWS 29 PRECEDING);
SAVEPOINT before_files;
MOVE 45 IN rolling;
ROLLBACK TO before_files;
MOVE 45 IN rolling;
FETCH rolling;
COMMIT;
FETCH rolling;
CLOSE rolling;

-- No file outlives a query, even one that fails.
SELECT error_of('SELECT hll_estimate(hll_union_agg(s) OVER (ORDER BY n ROWS 29 PRECEDING)) / (n - 90) FROM dense');
SELECT pg_temp.open_files(NULL);
SET temp_file_limit = '64kB';
SELECT left(error_of('SELECT hll_union_agg(s) OVER (ORDER BY n ROWS 29 PRECEDING) FROM dense'), 5);
