-- Strings under collations.

-- A deterministic collation changes no hash.
SELECT hll_hash('a'::text COLLATE "C") = hll_hash_text('a'),
    hll_hash('a'::text COLLATE "POSIX") = hll_hash_text('a');

CREATE TABLE mixed (a text COLLATE "C", b text COLLATE "POSIX");
INSERT INTO mixed VALUES ('a', 'b');
SELECT hll_count(a || b) FROM mixed;
\echo :SQLSTATE
SELECT hll_count((a || b) COLLATE "C"), hll_count((a, b)) FROM mixed;
DROP TABLE mixed;

-- Under a nondeterministic one, different bytes can be equal.  That needs ICU,
-- so these checks print nothing unless they fail.
BEGIN;
SET LOCAL client_min_messages = warning;
DO $$
DECLARE
    shape text;
    result record;
BEGIN
    IF NOT EXISTS (SELECT FROM pg_collation WHERE collname = 'und-x-icu') THEN
        RETURN;
    END IF;
    CREATE COLLATION caseless (PROVIDER = icu, LOCALE = 'und-u-ks-level2', DETERMINISTIC = false);
    CREATE DOMAIN caseless_text AS text COLLATE caseless;
    CREATE TYPE caseless_range AS RANGE (SUBTYPE = text, COLLATION = caseless);
    CREATE TABLE words (word text COLLATE caseless);
    INSERT INTO words VALUES ('a'), ('A'), (U&'\00E4'), (U&'A\0308'), ('b');

    FOREACH shape IN ARRAY ARRAY[
        'word', 'word::varchar', 'word::char(5)', 'word::caseless_text', 'ARRAY[word]',
        'ROW(word)', 'words', 'caseless_range(word, NULL)']
    LOOP
        result := compare_counts(format('SELECT %s FROM words', shape));
        ASSERT result.agree AND result.distinct = 3, format('%s: %s', shape, result);
    END LOOP;

    -- The server's hash of a name ignores the collation, but its order does not.
    ASSERT (SELECT (hll_count(word::name), count(DISTINCT word::name)) = (3, 3) FROM words);
    ASSERT (SELECT hll_count(word COLLATE "C") = 5 FROM words);
    ASSERT (SELECT distinct_count = 3 FROM hll_profile('words'));
END $$;
ROLLBACK;
