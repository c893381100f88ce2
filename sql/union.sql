-- hll_union, || and hll_union_agg.

\pset null (null)

-- At log2m 11 these are empty, explicit, sparse and full, and they overlap.
CREATE TABLE spans AS
    SELECT low, high, sketch_of(low, high, 11) AS sketch
    FROM (VALUES (1, 0), (1, 100), (91, 160), (91, 161), (50, 400), (1, 5000), (90, 9000))
        v (low, high);
SELECT low, high, hll_type(sketch) FROM spans;

-- A union is the sketch of the values on either side.
SELECT count(*), bool_and(hll_union(a.sketch, b.sketch) = direct) AS function,
    bool_and((a.sketch || b.sketch) = direct) AS operator,
    bool_and((SELECT hll_union_agg(s) FROM unnest(ARRAY[a.sketch, NULL, b.sketch]) s) = direct)
        AS aggregate
FROM spans a, spans b,
    LATERAL (SELECT hll_agg(g, 11)
             FROM (SELECT generate_series(a.low, a.high)
                   UNION ALL SELECT generate_series(b.low, b.high)
                   UNION ALL SELECT NULL) u (g)) s (direct);

SELECT hll_union_agg(sketch) AS no_rows, hll_empty() || NULL::hll AS with_null
FROM spans WHERE false;

SELECT day, hll_estimate(hll_union_agg(sketch_of(10 * day, 10 * day + 14))
                         OVER (ORDER BY day ROWS 2 PRECEDING))
FROM generate_series(1, 5) day;

-- An empty sketch is the identity, whatever its parameters.
SELECT bool_and((sketch || hll_empty(4, 1)) = sketch AND (hll_empty(20) || sketch) = sketch)
FROM spans WHERE high > 0;
SELECT hll_empty(12) || hll_empty(10), hll_empty(10) || hll_empty(12);
SELECT hll_union_agg(s) = sketch_of(1, 5, 8)
FROM unnest(ARRAY[hll_empty(4), sketch_of(1, 5, 8), hll_empty(20)]) s;

-- So a batch of no rows changes nothing.
CREATE TABLE empty_batch (x integer);
UPDATE spans SET sketch = sketch || (SELECT hll_agg(x) FROM empty_batch);
SELECT bool_and(sketch = sketch_of(low, high, 11)) FROM spans;

-- The undefined sketch absorbs every other.
SELECT DISTINCT sketch || '\x108b7f'::hll AS united, hll_estimate('\x108b7f'::hll || sketch)
FROM spans;

-- Other parameters do not unite until they are resized.
SELECT sketch_of(1, 5000, 13) || sketch_of(4000, 9000, 11);
\echo :SQLSTATE
SELECT (hll_resize(sketch_of(1, 5000, 13), 11) || sketch_of(4000, 9000, 11)) = sketch_of(1, 9000, 11);
SELECT error_of(format('SELECT hll_union_agg(s) FROM unnest(ARRAY[sketch_of(1, 5), sketch_of(1, 5, %s)]) s', p))
FROM unnest(ARRAY['13', '14, 6', '14, 5, 1024', '14, 5, -1, 0']) p;

DROP TABLE spans, empty_batch;

-- The two defaults of log2m are named where they are the cause.
SELECT hll_empty() || hll_hash(1) || hll_agg(2);
SELECT hll_agg(2) || hll_add_agg(hll_hash(1));
SELECT hll_agg(2) || hll_add_agg(hll_hash(1), 11, 6);
