-- Type modifiers: hll(log2m, regwidth, expthresh, sparseon).

CREATE TABLE typed (
    plain hll, one hll(14), two hll(12, 6), three hll(12, 6, 256),
    four hll(12, 6, 256, 0), least hll(0, 1, 0, 0), most hll(24, 8, 131072, 1));

-- Catalogs that postgresql-hll wrote hold these numbers.
SELECT attname, atttypmod, format_type(atttypid, atttypmod)
FROM pg_attribute WHERE attrelid = 'typed'::regclass AND attnum > 0 ORDER BY attnum;

SELECT modifiers, error_of(format('SELECT NULL::hll(%s)', modifiers))
FROM unnest(ARRAY['25', '-1', '11, 0', '11, 9', '11, 5, 100', '11, 5, -1, 2',
                  '11, 5, -1, 1, 0', 'many']) modifiers;

-- An empty sketch takes on a column's parameters.
INSERT INTO typed SELECT e, e, e, e, e, e, e FROM hll_empty() e;
SELECT * FROM typed;
SELECT hll_matrix_agg(1)::hll(14) FROM typed WHERE false;

-- Any other must have them.
UPDATE typed SET one = one || (SELECT hll_agg(g) FROM generate_series(1, 5) g),
    four = four || hll_hash(1)
RETURNING hll_estimate(one), hll_estimate(four);
UPDATE typed SET two = one;
\echo :SQLSTATE
UPDATE typed SET two = hll_resize(one, 12, 6) RETURNING hll_estimate(two);
SELECT statement, left(error_of(statement), 5) AS sqlstate
FROM unnest(ARRAY[
    'UPDATE typed SET three = four',
    'UPDATE typed SET one = ''\x138b402763''',
    'UPDATE typed SET one = ''\x108b7f''',
    'SELECT ARRAY[one]::hll(11)[] FROM typed',
    'ALTER TABLE typed ALTER one TYPE hll(11)',
    'ALTER TABLE typed ALTER one TYPE hll(11) USING hll_resize(one, 11)']) statement;

-- COPY applies the modifier itself, in both formats.
CREATE TABLE copied (sketch hll(12));
COPY copied FROM stdin;
\\x118b7f
\.
COPY copied FROM stdin;
\\x138b402763
\.
\copy (SELECT hll_empty(4)) TO 'results/typmod.data' (FORMAT binary)
\copy copied FROM 'results/typmod.data' (FORMAT binary)
\copy (SELECT sketch_of(1, 1, 4)) TO 'results/typmod.data' (FORMAT binary)
\copy copied FROM 'results/typmod.data' (FORMAT binary)
SELECT * FROM copied;

CREATE DOMAIN small_sketch AS hll(8);
SELECT hll_log2m(hll_empty()::small_sketch), error_of('SELECT sketch_of(1, 1)::small_sketch');

-- SQL can pass any number as a modifier.
SELECT error_of('SELECT hll_typmod_out(2147483647)')
UNION ALL SELECT error_of('SELECT hll(hll_empty(), 31744, true)')
UNION ALL SELECT error_of('SELECT hll_in(''\x118b7f'', 0, 40)');

DROP DOMAIN small_sketch;
DROP TABLE typed, copied;

-- The two defaults of log2m are named where they are the cause.
SELECT hll_add_agg(hll_hash(1))::hll(14);
