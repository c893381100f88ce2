-- What scripts/demo shows.

CREATE FUNCTION pg_temp.timed(aggregate text, OUT result bigint, OUT ms numeric)
LANGUAGE plpgsql AS $$
DECLARE
    started timestamptz := clock_timestamp();
BEGIN
    EXECUTE format('SELECT %s FROM logs', aggregate) INTO result;
    ms := round(1000 * extract(epoch FROM clock_timestamp() - started));
END
$$;

-- Neither count should pay for the first read of the table.
SELECT count(*) FROM logs \gset

SELECT * FROM pg_temp.timed('count(DISTINCT ip)') \gset exact_
SELECT * FROM pg_temp.timed('hll_count(ip)') \gset hll_

\echo
SELECT format('SELECT %s FROM logs', aggregate) AS query, result,
       to_char(100.0 * result / :exact_result - 100, 'SG0.00%') AS error,
       ms AS "time, ms"
FROM (VALUES ('count(DISTINCT ip)', :exact_result, :exact_ms),
             ('hll_count(ip)', :hll_result, :hll_ms)) AS runs(aggregate, result, ms);

\echo 'A daily rollup keeps a small sketch of each day, and sketches unite:'
\echo
\set ECHO queries
CREATE TABLE daily AS
SELECT ts::date AS day, hll_agg(ip) AS visitors FROM logs GROUP BY day;
\echo
SELECT day, hll_estimate(visitors) AS visitors,
       hll_estimate(hll_union_agg(visitors) OVER (ORDER BY day)) AS so_far,
       pg_column_size(visitors) AS bytes
FROM daily ORDER BY day LIMIT 7;
SELECT hll_estimate(hll_union_agg(visitors)) AS all_30_days FROM daily;
