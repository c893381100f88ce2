-- Known counts where HyperLogLog tends to go wrong.  A single estimate may be
-- off by four standard errors, of 1.04 / sqrt(m) each.

-- Registers wide enough to overflow a 64-bit shift
SELECT regwidth,
    is_near(hll_cardinality(hll_add_agg(hll_hash_bigint(g), 12, regwidth)), 200000, 0.065)
FROM (SELECT generate_series(1, 200000) g) s, generate_series(6, 8) regwidth
GROUP BY 1 ORDER BY 1;

-- Just above 2.5 m, the estimator of 2007 is over 2% high.
SELECT log2m, is_near(avg(hll_estimate(s)), n, 0.004) AS improved_is_unbiased,
    avg(hll_cardinality(s)) > 1.02 * n AS old_is_biased
FROM (VALUES (14, 42000, 60), (17, 330000, 10)) v (log2m, n, sets),
    generate_series(1, sets) i, sketch_of(i * n, i * n + n - 1, log2m) s
GROUP BY log2m, n ORDER BY 1;

-- Keys that the server's own hash functions fold together
SELECT is_near(hll_count(g * 4294967297), 100000, 0.033) FROM generate_series(1, 100000) g;
SELECT hll_count((a << 32) + b), hll_count(ARRAY[(a << 32) + b]), hll_count(ROW((a << 32) + b))
FROM generate_series(0::bigint, 31) a, generate_series(0, 31) b;
SELECT hll_count(g), hll_count(ARRAY[g]), hll_count(ROW(g)), hll_count(to_jsonb(g))
FROM generate_series(-500::numeric, 500) g;

-- No jump where the stored kind changes.  A step of 250 values raises about
-- 250 m / n registers, so its own error is near sqrt(250 n / m), 35 at most.
WITH steps AS (
    SELECT n, hll_union_agg(sketch_of(n - 249, n, 12)) OVER (ORDER BY n) AS s
    FROM generate_series(250, 20000, 250) n),
growth AS (
    SELECT n, hll_type(s) AS kind, hll_estimate(s) AS estimate,
        hll_estimate(s) - lag(hll_estimate(s), 1, 0) OVER (ORDER BY n) AS step
    FROM steps)
SELECT kind, min(n), max(n), bool_and(is_near(estimate, n, 0.065)) AS near,
    bool_and(abs(step - 250) <= 4 * sqrt(250.0 * n / 4096) + 4 * 1.04 / 64 * 250) AS smooth
FROM growth GROUP BY 1 ORDER BY 1;

-- More registers than postgresql-hll allows
SELECT is_near(hll_cardinality(s), 500000, 0.0041), is_near(hll_estimate(s), 500000, 0.0041)
FROM sketch_of(1, 500000, 20) s;

-- A sparse entry of 22 bits, which ends in the value's last byte
SELECT is_near(hll_cardinality(hll_add(hll_empty(17, 5, 0, 1), hll_hash_integer(9))), 1, 0.001);

-- A seed equal to the key's length makes every hash even, here as elsewhere.
SELECT bool_and(hll_hash_integer(g, 4)::text::bigint % 2 = 0) AS integer_4,
    bool_and(hll_hash_bigint(g, 8)::text::bigint % 2 = 0) AS bigint_8,
    bool_and(hll_hash_integer(g, 5)::text::bigint % 2 = 0) AS integer_5
FROM generate_series(1, 1000) g;
