-- An analytics service with 300 tenants: its events, their dimensions, and the
-- B-trees that such an application has.  psql's variable "rows" sets the size.
--
-- The events span 90 days.  Tenant 1 has a quarter of them, tenant 3 has 7%,
-- and tenant 20 has 0.7%.  A visitor belongs to one tenant and one country.

-- A number from 0 to 1 that looks random, and is the same in every run.
CREATE FUNCTION pg_temp.draw(n bigint, stream integer) RETURNS float8 IMMUTABLE
    RETURN (hashint8extended(n, stream) & 9007199254740991)::float8 / 9007199254740992;

CREATE TABLE tenants AS
SELECT md5('tenant' || rank)::uuid AS tenant, rank,
    ('{free,pro,team}'::text[])[1 + rank % 3] AS plan,
    (sum(rank ^ -1.2) OVER (ORDER BY rank) / sum(rank ^ -1.2) OVER ())::float8 AS running_share
FROM generate_series(1, 300) rank;

CREATE TABLE days AS
SELECT day, to_char(day, 'YYYY-MM') AS month, extract(isodow FROM day) >= 6 AS weekend
FROM (SELECT date '2025-01-01' + n AS day FROM generate_series(0, 729) n) calendar;

CREATE TABLE visitors AS
SELECT id, ('{free,pro,team}'::text[])[1 + id % 5 % 3] AS plan,
    tenants[1 + width_bucket(pg_temp.draw(id, 1), shares)] AS tenant,
    'c' || floor(60 * pg_temp.draw(id, 2) ^ 4) AS country
FROM generate_series(1::bigint, :rows / 8) id,
    (SELECT array_agg(tenant ORDER BY rank) AS tenants, array_agg(running_share ORDER BY rank) AS shares
     FROM tenants) t;

CREATE TABLE events AS
SELECT n AS id, ts, (ts AT TIME ZONE 'UTC')::date AS day, tenant, v.id AS visitor,
    n / 40000 * 10000000 + v.id AS visit, country,
    CASE width_bucket(pg_temp.draw(n, 3), '{0.5, 0.7, 0.8, 0.83}'::float8[])
        WHEN 0 THEN 'view' WHEN 1 THEN 'search' WHEN 2 THEN 'cart' WHEN 3 THEN 'buy'
        ELSE 'other ' || n % 12 END AS name,
    '/docs/page-' || floor(3000 * pg_temp.draw(n, 4) ^ 5) AS path,
    jsonb_build_object('ab', n % 3) AS props
FROM (SELECT n, timestamptz '2026-01-01 00:00+00' + n * (interval '2160 hours' / (:rows + 1)) AS ts
      FROM generate_series(1::bigint, :rows) n) e
    JOIN visitors v ON v.id = 1 + floor(:rows / 8 * pg_temp.draw(n, 5) ^ 1.5)::bigint
ORDER BY n;

ALTER TABLE tenants ADD PRIMARY KEY (tenant);
ALTER TABLE days ADD PRIMARY KEY (day);
ALTER TABLE visitors ADD PRIMARY KEY (id);
ALTER TABLE events ADD PRIMARY KEY (id);
CREATE INDEX events_by_time ON events (tenant, ts);
CREATE INDEX events_by_visitor ON events (visitor);
VACUUM ANALYZE tenants, days, visitors, events;
