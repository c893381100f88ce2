-- Parameters, sizes and nesting, at their limits and past them.

SELECT call, error_of('SELECT ' || call)
FROM unnest(ARRAY[
    'hll_count(1, 3)', 'hll_count(1, 4)', 'hll_count(1, 24)', 'hll_count(1, 25)',
    'hll_agg(1, -2147483648)', 'hll_agg(1, NULL)', 'hll_agg(NULL::int, 270)',
    'hll_matrix_agg(1, 3)', 'hll_matrix_agg(1, 25)', 'hll_matrix_f(1, 32)',
    'hll_empty(-1)', 'hll_empty(0)', 'hll_empty(24)', 'hll_empty(25)',
    'hll_empty(11, 0)', 'hll_empty(11, 1)', 'hll_empty(11, 8)', 'hll_empty(11, 9)',
    'hll_empty(11, 5, -2)', 'hll_empty(11, 5, 3)', 'hll_empty(11, 5, 131072)',
    'hll_empty(11, 5, 262144)', 'hll_empty(11, 5, 4294967296)', 'hll_empty(11, 5, -1, 2)',
    'hll_add_agg(hll_hash(1), 25)', 'hll_add_agg(hll_hash(1), 11, NULL)']) call;

-- Below log2m 4, registers are stored but not estimated.
SELECT sketch_of(1, 100, 2), sketch_of(1, 50, 2) || sketch_of(51, 100, 2) AS united;
SELECT hll_estimate(sketch_of(1, 100, 3));
\echo :SQLSTATE

-- The most registers
SELECT hll_estimate(s), length(s::bytea), cardinality(hll_registers(s))
FROM (SELECT hll_add(hll_empty(24, 8, 0, 0), hll_hash(1))) v (s);

-- One byte more than the longest sketch, refused before it is fetched
CREATE TEMP TABLE oversized (bytes bytea);
ALTER TABLE oversized ALTER bytes SET STORAGE external;
INSERT INTO oversized VALUES (convert_to(repeat(repeat('a', 1024), 65536) || 'more', 'UTF8'));
SELECT bytes::hll FROM oversized;
\echo :SQLSTATE
DROP TABLE oversized;

-- A count that the registers cannot hold is an error, not a number.
SELECT hll_estimate(sketch_of(1, 10000, 4, 1));
\echo :SQLSTATE
SELECT hll_cardinality(sketch_of(1, 10000, 4, 1));

-- Sixteen registers of 60 stand for about 2^63.4 values.
SELECT left(error_of(format('SELECT hll_estimate(%L)', '\x14e400' || repeat('3c', 16))), 5);

-- Nesting is bounded by the stack alone.
CREATE FUNCTION nested_row_hash(depth integer) RETURNS hll_hashval LANGUAGE plpgsql AS $$
DECLARE
    value record := ROW(1);
BEGIN
    FOR i IN 1 .. depth LOOP
        value := ROW(value);
    END LOOP;
    RETURN hll_hash(value);
END $$;
SELECT hll_count(nested_row_hash(depth)) FROM generate_series(500, 502) depth;
SET max_stack_depth = '100kB';
SELECT error_of('SELECT nested_row_hash(3000)');
RESET max_stack_depth;
DROP FUNCTION nested_row_hash;

SELECT hll_count((repeat('[', depth) || repeat(']', depth))::jsonb)
FROM generate_series(2000, 2002) depth;
