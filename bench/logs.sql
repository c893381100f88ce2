-- Creates "logs": 30 days of requests, the same ones on every run.
--
--   psql -v rows=10000000 -v addresses=2000000 -f bench/logs.sql
--
-- Given at least as many rows as addresses, ip has exactly :addresses values.

CREATE TABLE logs (ts timestamptz, ip int4, site int4, bytes int4, url text);

-- MATERIALIZED would spill to disk; OFFSET 0 also computes each step just once.
INSERT INTO logs
WITH requests AS (
    SELECT n, hashint8extended(n, 1) & 9223372036854775807 AS dice
    FROM (SELECT generate_series(0, :rows::int8 - 1) AS n) series
    OFFSET 0
), visitors AS (
    -- Evenly spaced rows take each visitor in turn, so that none is left out.
    SELECT n, dice,
           CASE WHEN n * :addresses % :rows < :addresses
                THEN n * :addresses / :rows
                ELSE (dice >> 24) % :addresses
           END * 2654435761 & 4294967295 AS mixed
    FROM requests
    OFFSET 0
)
SELECT timestamptz '2025-01-01 00:00+00' + interval '720 hours' * (n::float8 / :rows),
       -- Odd factors and a shifted xor scatter 32-bit numbers, but never merge two.
       ((mixed # (mixed >> 15)) * 739982445 & 4294967295) - 2147483648,
       dice % 100,
       200 + (dice >> 8) % 50000,
       'https://example.com/page/' || (1000000000 + (dice >> 44) % 100000)::text
FROM visitors;

VACUUM (FREEZE, ANALYZE) logs;
