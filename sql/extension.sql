-- The extension's objects, and its life in a database.

CREATE TEMP VIEW members AS
    SELECT classid, objid, (pg_identify_object(classid, objid, 0)).*
    FROM pg_depend
    WHERE refobjid = (SELECT oid FROM pg_extension WHERE extname = 'hll')
        AND refclassid = 'pg_extension'::regclass AND deptype = 'e';
CREATE TEMP VIEW functions AS
    SELECT p.* FROM members JOIN pg_proc p ON p.oid = objid WHERE classid = 'pg_proc'::regclass;

-- Array types are members only from PostgreSQL 17 on.
SELECT type, count(*), count(obj_description(objid, classid::regclass::text)) AS comments
FROM members WHERE identity NOT LIKE '%[]' OR type <> 'type' GROUP BY 1 ORDER BY 1;

-- All but these are immutable and parallel safe...
SELECT proname, provolatile, proparallel FROM functions
WHERE provolatile <> 'i' OR proparallel <> 's' ORDER BY 1;

-- ...all but these and aggregates' support functions are strict...
SELECT proname FROM functions
WHERE NOT proisstrict AND prokind = 'f' AND proargtypes[0] IS DISTINCT FROM 'internal'::regtype
ORDER BY 1;

-- ...and none has more rights than its caller, or claims to raise no errors.
SELECT count(*) FROM functions WHERE prosecdef OR proleakproof;

-- Each aggregate can run in parallel and as a window function.
SELECT count(*), bool_and(aggcombinefn <> 0 AND aggserialfn <> 0 AND aggdeserialfn <> 0
                          AND aggfinalmodify = 'r' AND aggtransspace > 0)
FROM functions JOIN pg_aggregate ON aggfnoid = oid;

-- Citus fails if it finds two of any of these.
SELECT proname, pronargs, count(*) FROM functions
WHERE (proname, pronargs) IN (('hll_add_agg', 2), ('hll_union_agg', 1), ('hll_cardinality', 1),
    ('hll_hash_integer', 2), ('hll_hash_bigint', 2), ('hll_hash_text', 2), ('hll_hash_any', 2))
GROUP BY 1, 2 ORDER BY 1;

-- Older minor releases let SQL pass NULL for "internal".  To make such calls
-- on any release, declare each function again with another type in its place.
CREATE FUNCTION pg_temp.call_directly(f functions) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    types text := replace(oidvectortypes(f.proargtypes), 'internal', 'bytea');
    arguments text := regexp_replace(regexp_replace(regexp_replace(types, 'bigint, integer', '8, 1'),
                                                    '(integer|bigint|anyelement|oid)', '8', 'g'),
                                     '(bytea|hll_hashval|hll)', 'NULL', 'g');
    is_null boolean;
BEGIN
    EXECUTE format('CREATE FUNCTION pg_temp.direct(%s) RETURNS %s AS %L, %L LANGUAGE C %s',
        types, replace(f.prorettype::regtype::text, 'internal', 'bigint'), f.probin, f.prosrc,
        CASE WHEN f.proisstrict THEN 'STRICT' END);
    EXECUTE format('SELECT pg_temp.direct(%s) IS NULL', arguments) INTO is_null;
    DROP FUNCTION pg_temp.direct;
    RETURN CASE WHEN is_null THEN 'null' ELSE 'a value' END;
EXCEPTION WHEN feature_not_supported THEN
    RETURN SQLERRM;
END $$;
SELECT pg_temp.call_directly(f) AS result, string_agg(DISTINCT proname, E'\n') AS functions
FROM functions f WHERE 'internal'::regtype = ANY (proargtypes) AND probin IS NOT NULL
GROUP BY 1 ORDER BY 1;

CREATE TEMP TABLE numbers AS SELECT generate_series(1, 100) AS g;

-- It can be moved, and needs no search path.
BEGIN;
CREATE SCHEMA "else where";
ALTER EXTENSION hll SET SCHEMA "else where";
SET LOCAL search_path = '';
SELECT "else where".hll_count(g), "else where".hll_count("else where".hll_hash(g)),
    OPERATOR("else where".#) "else where".hll_agg(g)::"else where".hll(14) AS cardinality
FROM pg_temp.numbers;
SELECT * FROM "else where".hll_analyze('pg_temp.numbers');
ROLLBACK;

-- No OID outlives it in a connection.
BEGIN;
SELECT hll_agg(hll_hash(g)) = hll_agg(g) FROM numbers;
DROP EXTENSION hll CASCADE;
CREATE EXTENSION hll;
SELECT hll_agg(hll_hash(g)) = hll_agg(g), error_of('SELECT hll_count(hll_empty())') FROM numbers;
SELECT distinct_count FROM hll_profile('numbers');
ALTER AGGREGATE hll_count(anyelement) RENAME TO renamed;
SELECT distinct_count FROM hll_profile('numbers');
ROLLBACK;
SELECT hll_agg(hll_hash(g)) = hll_agg(g) FROM numbers;
