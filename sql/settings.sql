-- Settings, and postgresql-hll's functions that act as settings.

SELECT hll_estimate(hll_empty());
SELECT name, setting, context, enumvals FROM pg_settings WHERE name LIKE 'hll.%' ORDER BY 1;
SELECT left(error_of('SET hll.simd = sse'), 5) AS bad_value,
    left(error_of('SET hll.enable_scans = off'), 5) AS bad_name;

CREATE TABLE numbers AS SELECT generate_series(1, 20000) AS g;
CREATE FUNCTION results() RETURNS text LANGUAGE sql AS $$
    SELECT md5(ROW(hll_count(g), hll_agg(g), hll_agg(g) FILTER (WHERE g < 2000), hll_matrix_agg(g),
                   hll_estimate(hll_agg(g) || hll_agg(-g)))::text)
    FROM numbers
$$;
SELECT results() AS usual \gset

-- Each instruction set is either refused or gives the same results.
CREATE FUNCTION results_with(setting text, value text) RETURNS text LANGUAGE plpgsql AS $$
BEGIN
    PERFORM set_config(setting, value, true);
    RETURN results();
EXCEPTION WHEN invalid_parameter_value THEN
    RETURN NULL;
END $$;
SELECT bool_and(result = :'usual') AS same,
    count(result) FILTER (WHERE simd IN ('auto', 'scalar')) = 2 AS always_there,
    count(result) FILTER (WHERE simd IN ('avx2', 'neon')) < 2 AS never_both
FROM unnest(ARRAY['auto', 'scalar', 'avx2', 'avx512', 'neon']) simd,
    results_with('hll.simd', simd) result;
SELECT results_with('hll.enable_scan', 'off') = :'usual' AS enable_scan,
    results_with('hll.force_groupagg', 'on') = :'usual' AS force_groupagg;

-- These return what they replace, and outlast a rollback.
BEGIN;
SELECT * FROM hll_set_defaults(10, 4, 0, 1);
SELECT hll_set_max_sparse(2), hll_set_output_version(1);
ROLLBACK;
RESET ALL;
SELECT hll_empty(), hll_empty(12), hll_log2m(hll_add_agg(hll_hash(1))), hll_empty()::hll(8);
SELECT n, hll_type(sketch_of(1, n, 10, 4, 0)) FROM generate_series(2, 3) n;

-- They do not reach hll_count or hll_agg.
SELECT results() = :'usual';

-- A call that fails changes nothing.
SELECT error_of(statement)
FROM unnest(ARRAY[
    'SELECT hll_set_defaults(12, 9, -1, 1)', 'SELECT hll_set_max_sparse(-2)',
    'SELECT hll_set_output_version(2)', 'SET hll.session_defaults = 1',
    'SET hll.session_max_sparse = 1']) statement;
SELECT hll_set_defaults(11, 5, -1, 1), hll_set_max_sparse(-1);

DROP FUNCTION results, results_with;
DROP TABLE numbers;
