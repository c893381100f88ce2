-- Creates two tables of web analytics with skewed columns, the same on every run.
--
--   psql -v rows=4000000 -f bench/clicks.sql
--
-- "clicks" is in order of time, with integer ids, and '' where a text is missing.
-- "mixed_clicks" has half as many rows, in no order, with uuids and nulls.

-- A number from 0 to 1, and one from 1 to "top" of which small ones are the commonest.
CREATE FUNCTION pg_temp.dice(n int8, salt int8) RETURNS float8 IMMUTABLE
    RETURN (hashint8extended(n, salt) & 1099511627775) / 1099511627776.0::float8;
CREATE FUNCTION pg_temp.skewed(n int8, salt int8, top float8) RETURNS int4 IMMUTABLE
    RETURN floor((top + 1) ^ pg_temp.dice(n, salt));

CREATE TABLE clicks AS
SELECT n AS id,
       timestamptz '2026-02-12 00:00+00' + interval '1440 hours' * (n::float8 / :rows) AS ts,
       pg_temp.skewed(n, 1, 200) AS site,
       hashint8extended(person, 2) AS visitor,
       encode(int8send(hashint8extended(person, 3)) || int8send(n * 60 / :rows), 'hex')::uuid AS visit,
       inet '10.0.0.0' + (hashint8extended(person, 4) & 16777215) AS address,
       pg_temp.skewed(n, 5, 5000) AS city,
       upper(to_hex(15 + pg_temp.skewed(person, 6, 120))) AS country,
       ('{phone,phone,desktop,tablet,""}'::text[])[1 + person % 5] AS device,
       ('{view,view,view,view,click,click,join,order}'::text[])[1 + action] AS action,
       '/articles/' || to_hex(hashint8extended(pg_temp.skewed(n, 7, 50000), 8)) AS page,
       CASE WHEN pg_temp.dice(n, 9) < 0.14
            THEN 'how to ' || to_hex(hashint4(pg_temp.skewed(n, 10, 400000))) ELSE '' END AS search,
       (50000 * pg_temp.dice(n, 11))::int4 AS ms,
       CASE WHEN action = 7 THEN (200 * pg_temp.dice(n, 12))::numeric(8, 2) END AS price,
       pg_temp.dice(n, 13) < 0.05 AS is_robot
FROM (SELECT n, (:rows / 8 * pg_temp.dice(n, 14) ^ 2)::int8 AS person,
             floor(8 * pg_temp.dice(n, 15))::int4 AS action
      FROM (SELECT generate_series(1, :rows::int8) AS n) series OFFSET 0) people;

CREATE TABLE mixed_clicks AS
SELECT visit, nullif(search, '')::varchar(200) AS search, page::varchar(500),
       encode(int8send(visitor) || int8send(~visitor), 'hex')::uuid AS visitor,
       nullif(device, '')::varchar(20) AS device, nullif(country, '17')::varchar(2) AS country,
       action::varchar(20), price, is_robot, nullif(ms, ms / 10 * 10) AS ms, address,
       site::int8, nullif(city, 2) AS city, ts
FROM clicks WHERE id % 2 = 0 ORDER BY hashint8(id);

VACUUM (FREEZE, ANALYZE) clicks, mixed_clicks;
