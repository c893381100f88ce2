-- hll_resize.

-- Whenever it succeeds, it gives what direct insertion would have.
CREATE FUNCTION resized(n integer, source text, target text) RETURNS text
    LANGUAGE plpgsql AS $$
DECLARE
    same boolean;
BEGIN
    EXECUTE format('SELECT hll_resize(sketch_of(1, %1$s, %2$s), %3$s) = sketch_of(1, %1$s, %3$s)',
                   n, source, target) INTO same;
    RETURN CASE WHEN same THEN 'same' ELSE 'DIFFERENT' END;
EXCEPTION WHEN invalid_parameter_value THEN
    RETURN 'refused';
END $$;

-- The sources are empty, explicit, sparse and full.
SELECT target, resized(0, source, target) AS "0", resized(100, source, target) AS "100",
    resized(300, source, target) AS "300", resized(20000, source, target) AS "20000"
FROM (VALUES ('11, 5, -1, 1')) v (source),
    unnest(ARRAY['11, 5, -1, 1', '10, 5, -1, 1', '4, 5, -1, 1', '12, 5, -1, 1',
                 '11, 2, -1, 1', '8, 8, -1, 1', '11, 5, 0, 1', '11, 5, 512, 1',
                 '11, 5, -1, 0', '6, 3, 4, 0']) target;

-- Omitted parameters are kept.
SELECT hll_resize(s, 9) = sketch_of(1, 3000, 9, 6, 16, 0) AS log2m,
    hll_resize(s, 9, 4) = sketch_of(1, 3000, 9, 4, 16, 0) AS regwidth,
    hll_resize(s, 9, 4, 0) = sketch_of(1, 3000, 9, 4, 0, 0) AS expthresh
FROM sketch_of(1, 3000, 12, 6, 16, 0) s;
SELECT hll_resize('\x108b7f', 12) AS undefined;

-- What has been lost cannot come back.
SELECT hll_resize(sketch_of(1, 3000, 11), 12);
\echo :SQLSTATE
SELECT hll_resize(sketch_of(1, 3000, 11, 2), 11, 5);
SELECT hll_resize(sketch_of(1, 300, 11), 11, 5, 1024);

SELECT error_of(format('SELECT hll_resize(hll_empty(), %s)', p))
FROM unnest(ARRAY['3', '25', '11, 9', '11, 5, 7', '11, 5, -1, 2']) p;

-- A matrix sketch can only lose registers.
SELECT hll_resize(hll_matrix_agg(g, 12), 7) = hll_matrix_agg(g, 7) FROM generate_series(1, 3000) g;
SELECT hll_resize(hll_matrix_agg(1), 10, 5);

DROP FUNCTION resized;
