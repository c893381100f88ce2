-- Text and binary input and output.

CREATE TABLE kinds (kind text, sketch hll);
INSERT INTO kinds VALUES
    ('undefined', '\x108b7f'),
    ('empty', hll_empty()),
    ('explicit', sketch_of(1, 2, 11)),
    ('sparse', sketch_of(1, 3, 11, 5, 0)),
    ('full', sketch_of(1, 100, 4, 5, 0, 0)),
    ('matrix', (SELECT hll_matrix_agg(g) FROM generate_series(1, 2) g));
SELECT kind, hll_schema_version(sketch) AS version, hll_type(sketch), sketch,
    sketch::text::hll = sketch AS via_text,
    sketch::bytea::hll = sketch AS via_bytea,
    hll_send(sketch) = sketch::bytea AS sent
FROM kinds;

-- Whatever bytea_output writes can be read again, with any byte in any place.
SET bytea_output = escape;
SELECT sketch FROM kinds WHERE kind = 'sparse';
SELECT count(*), bool_and(sketch::text::hll = sketch)
FROM (SELECT sketch FROM kinds
      UNION ALL
      SELECT set_byte('\x14e00000', 3, g)::hll FROM generate_series(0, 255) g) s;
RESET bytea_output;

-- Binary COPY
CREATE TABLE copied (kind text, sketch hll, hash hll_hashval);
\copy (SELECT *, hll_hash(kind) FROM kinds) TO 'results/io.data' (FORMAT binary)
\copy copied FROM 'results/io.data' (FORMAT binary)
SELECT count(*) FROM kinds JOIN copied USING (kind, sketch) WHERE hash = hll_hash(kind);

-- A value large enough to be stored out of line
INSERT INTO kinds VALUES ('toasted', sketch_of(1, 50000));
SELECT sketch = sketch_of(1, 50000), sketch::text::hll = sketch, length(sketch::bytea)
FROM kinds WHERE kind = 'toasted';

-- What was read from an hll_compact can be handed back as an hll.
SELECT count(*), bool_and(compact::text::hll = plain AND compact::bytea::hll = plain)
FROM kinds, hll_compact(sketch) compact, hll_from_compact(compact) plain;

-- Text as people paste it
SELECT pasted::hll
FROM unnest(ARRAY[
    '\x138b4027635fc16c01',
    '\x138B4027635FC16C01',
    '\X138B4027635fc16c01',
    '  \x138b4027635fc16c01  ',
    E'\t\\x138b4027635fc16c01\r\n',
    E'\\x138b40 2763\n5fc1 6c01']) pasted;

-- Each mistake is named.
CREATE FUNCTION paste(text) RETURNS hll RETURN $1::hll;
\set SHOW_CONTEXT never
SELECT paste('138b4027635fc16c01');
SELECT paste('0x138b4027635fc16c01');
SELECT paste('E4tAJ2NfwWwB');
SELECT decode('E4tAJ2NfwWwB', 'base64')::hll;
SELECT paste(E'HYLL\x01');
SELECT paste('\x48594c4c01000000');
SELECT paste('\x138b4027635fc16c0');
SELECT paste('\x128b7f8895a3f5af28cafeda0c');
SELECT paste('\x128b7f8895a3f5...');
SELECT paste('\\x118b7f');
SELECT paste(E'\x118b7f');
SELECT paste('x118b7f');
SELECT paste('"\x118b7f"');
SELECT paste('');
SELECT paste('alice');
SELECT paste('42');

-- Every kind of sketch gets the hint for its spelling, as text or cast through bytea.
CREATE FUNCTION advice(expression text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    detail text;
    hint text;
BEGIN
    EXECUTE 'SELECT ' || expression;
    RETURN 'accepted';
EXCEPTION WHEN data_exception THEN
    GET STACKED DIAGNOSTICS detail = PG_EXCEPTION_DETAIL, hint = PG_EXCEPTION_HINT;
    RETURN detail || E'\n' || hint;
END $$;
INSERT INTO kinds SELECT 'matrix, full', hll_matrix_agg(g) FROM generate_series(1, 9000) g;
\pset format unaligned
SELECT count(*), advice(format(road, encode(sketch::bytea, spelling)))
FROM kinds, unnest('{hex,base64}'::text[]) spelling, unnest('{%L::hll,%L::bytea::hll}'::text[]) road
GROUP BY spelling, road, 2 ORDER BY spelling, road;
SELECT count(*), advice(format('convert_to(%L, ''UTF8'')::hll', sketch)) FROM kinds GROUP BY 2;

-- That advice works.
SELECT bool_and(decode(encode(sketch::bytea, 'hex'), 'hex')::hll = sketch
    AND decode(encode(sketch::bytea, 'base64'), 'base64')::hll = sketch
    AND convert_from(convert_to(sketch::text, 'UTF8'), 'UTF8')::hll = sketch)
FROM kinds;

-- The first bytes of other systems' sketches. BigQuery shows its own in base64.
SELECT advice(format('%L::bytea::hll', bytes))
FROM unnest(ARRAY['\x0201070c03080100cbd7c204', '\x0a01070c00080002', '\x020c010080034400', '\x030b000011',
    '\x0870100118022005', '\xfffffffe0e19']) bytes;
SELECT advice($$'CHAQARgCIAU='::hll$$);

-- Warehouses export JSON, which hll_agg would count as one value.  Other JSON is a value.
SELECT error_of(format(road, document)), advice(format(substr(road, 8), document))
FROM unnest(ARRAY[
    '{"precision":12,"sparse":{"indices":[5,900],"maxLzCounts":[1,3]},"version":4}',
    E' {\n  "dense": [3, 0, 5],\n  "precision": 12,\n  "version": 4\n}',
    '"{""version"":1,""logm"":15,""sparse"":{""indices"":[1200345],""values"":[1]}}"',
    '{"precision":12}']) WITH ORDINALITY d (document, n),
    unnest(ARRAY['SELECT %L::hll', 'SELECT %L::bytea::hll_compact']) WITH ORDINALITY r (road, m)
WHERE n < 4 OR m = 1 ORDER BY n, m;
\pset format aligned

-- They are all errors of syntax, and soft ones where the server has those.
CREATE FUNCTION is_valid(input text, type text) RETURNS boolean LANGUAGE plpgsql AS $$
DECLARE
    valid boolean;
BEGIN
    IF current_setting('server_version_num')::integer < 160000 THEN
        RETURN error_of(format('SELECT %L::text::%s', input, type)) IS NULL;
    END IF;
    EXECUTE format('SELECT pg_input_is_valid(%L, %L)', input, type) INTO valid;
    RETURN valid;
END $$;
SELECT input, type, is_valid(input, type),
    left(error_of(format('SELECT %L::%s', input, type)), 5) AS sqlstate
FROM (VALUES
    ('\x118b7f', 'hll'), ('\021\213\177', 'hll'), ('118b7f', 'hll'),
    ('0x118b7f', 'hll'), ('EYt/', 'hll'), ('HYLL', 'hll'), ('\x118b7', 'hll'),
    ('\x118b', 'hll'), ('\x118bzz', 'hll'), ('\021\9', 'hll'), ('\', 'hll'),
    (' ', 'hll'), ('\x', 'hll'),
    ('\x118b7f', 'hll(12)'), ('\x138b402763', 'hll(11,5,0)'), ('\x138b402763', 'hll(12)'),
    ('-9223372036854775808', 'hll_hashval'), ('9223372036854775808', 'hll_hashval'),
    ('one', 'hll_hashval')) v (input, type);

-- A number becomes a hash only when cast.
SELECT ' -5 '::hll_hashval, (-5)::hll_hashval, (-5)::bigint::hll_hashval, hll_hashval(-5);
SELECT left(error_of('SELECT hll_add(hll_empty(), 5)'), 5);

DROP FUNCTION paste, advice, is_valid;
DROP TABLE kinds, copied;
