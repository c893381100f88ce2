CREATE EXTENSION hll;

-- These tests are of this extension, not of another of the same name.
SELECT extversion FROM pg_extension WHERE extname = 'hll';

-- What the other files share.

-- Is an estimate off by no more than this share of the truth?
CREATE FUNCTION is_near(estimate float8, truth float8, share float8)
    RETURNS boolean
    RETURN abs(estimate - truth) <= share * truth;

-- The SQLSTATE and message that a statement fails with, or NULL.
CREATE FUNCTION error_of(statement text) RETURNS text LANGUAGE plpgsql AS $$
BEGIN
    EXECUTE statement;
    RETURN NULL;
EXCEPTION WHEN OTHERS THEN
    RETURN SQLSTATE || ' ' || SQLERRM;
END $$;

-- EXPLAIN's top node, as JSON.
CREATE FUNCTION plan_of(query text, options text DEFAULT 'COSTS') RETURNS jsonb
    LANGUAGE plpgsql AS $$
DECLARE
    result jsonb;
BEGIN
    EXECUTE format('EXPLAIN (FORMAT JSON, %s) %s', options, query) INTO result;
    RETURN result -> 0 -> 'Plan';
END $$;

-- HllScan's node in a query's plan, after running it; NULL if there is none.
CREATE FUNCTION scan_node(query text) RETURNS jsonb
    RETURN jsonb_path_query_first(plan_of(query, 'ANALYZE'),
        'strict $.** ? (@."Custom Plan Provider" == "HllScan")');

-- Does HllScan take a query, and give the ordinary plan's rows?
CREATE FUNCTION scan_agrees(query text) RETURNS boolean LANGUAGE plpgsql
    SET hll.enable_scan = on AS $$
DECLARE
    digest text := format('SELECT md5(string_agg(q::text, '','' ORDER BY q::text)) FROM (%s) q', query);
    taken boolean := plan_of(digest)::text LIKE '%HllScan%';
    ours text;
    ordinary text;
BEGIN
    EXECUTE digest INTO ours;
    SET LOCAL hll.enable_scan = off;
    EXECUTE digest INTO ordinary;
    RETURN taken AND ours = ordinary;
END $$;

-- The sketch of the integers from low to high.
CREATE FUNCTION sketch_of(low integer, high integer, log2m integer DEFAULT 14,
    regwidth integer DEFAULT 5, expthresh bigint DEFAULT -1,
    sparseon integer DEFAULT 1) RETURNS hll LANGUAGE plpgsql AS $$
BEGIN
    RETURN coalesce(hll_add_agg(hll_hash_integer(g), log2m, regwidth, expthresh, sparseon),
                    hll_empty(log2m, regwidth, expthresh, sparseon))
    FROM (SELECT generate_series(low, high) g) s;
END $$;

-- Compares hll_count with the server's own equality on a query's one column.
-- "agree" says that each class of equal values has one hash, and no two share one.
CREATE FUNCTION compare_counts(query text,
    OUT "values" bigint, OUT "distinct" bigint, OUT agree boolean)
    LANGUAGE plpgsql AS $$
BEGIN
    EXECUTE format($q$
        WITH sample (x) AS MATERIALIZED (%s),
        classes AS (
            SELECT count(x) AS size, min(hll_hash(x)::text) = max(hll_hash(x)::text) AS alike
            FROM sample GROUP BY x HAVING count(x) > 0)
        SELECT sum(size), count(*),
            bool_and(alike) AND count(*) = (SELECT hll_count(x) FROM sample)
        FROM classes$q$, query)
    INTO "values", "distinct", agree;
END $$;

-- Makes the planner choose workers even for a small table.
CREATE PROCEDURE prefer_parallel_plans() LANGUAGE sql AS $$
    SET parallel_setup_cost = 0;
    SET parallel_tuple_cost = 0;
    SET min_parallel_table_scan_size = 0;
    SET max_parallel_workers_per_gather = 2;
$$;

-- The built-in types that have equality, other than arrays and rows.
CREATE VIEW types_with_equality AS
    SELECT oid::regtype AS type FROM pg_type t
    WHERE CASE WHEN typnamespace = 'pg_catalog'::regnamespace AND typtype IN ('b', 'r', 'm')
                    AND NOT EXISTS (SELECT FROM pg_type WHERE typarray = t.oid)
          THEN error_of(format('SELECT DISTINCT x FROM (SELECT NULL::%s) s (x)', oid::regtype)) IS NULL
          END;

-- A query's rows, in order, from the index or from the ordinary plan.
CREATE FUNCTION rows_of(query text, indexed boolean) RETURNS text
    LANGUAGE plpgsql SET hll.enable_scan = on SET hll.enable_index = on AS $$
DECLARE
    result text;
BEGIN
    PERFORM set_config('hll.enable_scan', indexed::text, true),
            set_config('hll.enable_index', indexed::text, true);
    EXECUTE format('SELECT string_agg(r::text, '' '' ORDER BY r::text) FROM (%s) r', query)
    INTO result;
    RETURN result;
END $$;

-- What a query did with the pages, or WRONG if the index changes its answer.
CREATE FUNCTION outcome(query text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    plan jsonb := plan_of(query, 'ANALYZE');
BEGIN
    IF rows_of(query, true) IS DISTINCT FROM rows_of(query, false) THEN
        RETURN 'WRONG';
    END IF;
    RETURN coalesce(string_agg(lower(how), ', '), 'read')
    FROM unnest('{Summarized, Skipped, Read}'::text[]) how
    WHERE plan @? format('$.** ? (@."Pages %s" > 0)', how)::jsonpath;
END $$;

-- Ranges without a summary, and pages that none includes.
CREATE FUNCTION gaps(index regclass, OUT ranges bigint, OUT pages bigint) LANGUAGE sql
    AS 'SELECT ranges - valid_ranges, pages - covered_pages FROM hll_index_info(index)';
