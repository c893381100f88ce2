-- Stored sketches depend on these hashes, so none may ever change.  Each is
-- also worked out from its canonical form, as docs/hashing.md gives it.

CREATE FUNCTION little_endian(n bigint, width integer) RETURNS bytea
    RETURN (SELECT string_agg(substr(int8send(n), 9 - i, 1), '' ORDER BY i)
            FROM generate_series(1, width) i);
CREATE FUNCTION bytes(bytea) RETURNS bigint RETURN hll_hash_bytea($1)::text::bigint;
CREATE FUNCTION word(n bigint, width integer) RETURNS bigint RETURN bytes(little_endian(n, width));
CREATE FUNCTION chain(VARIADIC links bigint[]) RETURNS bigint LANGUAGE plpgsql AS $$
DECLARE
    hash bigint := links[1];
BEGIN
    FOR i IN 2 .. cardinality(links) LOOP
        hash := bytes(little_endian(hash, 8) || little_endian(links[i], 8));
    END LOOP;
    RETURN hash;
END $$;

CREATE TYPE mood AS ENUM ('calm');
CREATE TYPE entry AS (a integer, b text, c integer);

-- "plain" marks the types that hll_hash_any hashes in the same way.
CREATE TABLE forms (type regtype, literal text, plain boolean, derived bigint);
INSERT INTO forms VALUES
    ('bool', 'true', true, word(1, 1)),
    ('"char"', 'a', true, word(97, 1)),
    ('int2', '-2', true, word(-2, 2)),
    ('int4', '-2', true, word(-2, 4)),
    ('int8', '-2', true, word(-2, 8)),
    ('money', '1.25', true, word(125, 8)),
    ('xid8', '4294967298', true, word(4294967298, 8)),
    ('pg_lsn', '1/2', true, word(4294967298, 8)),
    ('date', '2000-01-03', true, word(2, 4)),
    ('time', '00:00:01', true, word(1000000, 8)),
    ('timestamp', '2000-01-01 00:00:02', true, word(2000000, 8)),
    ('timestamptz', '2000-01-01 01:00:02+01', true, word(2000000, 8)),
    ('timetz', '00:00:01+01', true, bytes(int8send(1000000) || int4send(-3600))),
    ('tid', '(1,2)', true, bytes('\x000000010002')),
    ('uuid', '00010203-0405-0607-0809-0a0b0c0d0e0f', true, bytes('\x000102030405060708090a0b0c0d0e0f')),
    ('macaddr', '01:02:03:04:05:06', true, bytes('\x010203040506')),
    ('macaddr8', '01:02:03:04:05:06:07:08', true, bytes('\x0102030405060708')),
    ('inet', '192.0.2.1', true, bytes('\x0220c0000201')),
    ('cidr', '2001:db8::/32', true, bytes('\x032020010db8000000000000000000000000')),
    ('bytea', 'hello', true, bytes('hello')),
    ('text', 'hello', true, bytes('hello')),
    ('varchar', 'hello', true, bytes('hello')),
    ('name', 'hello', true, bytes('hello')),
    ('bpchar', 'hello  ', false, bytes('hello')),
    ('mood', 'calm', false, bytes('calm')),
    ('float4', '1.5', true, bytes('\x0000c03f')),
    ('float4', '-0', false, word(0, 4)),
    ('float4', '-NaN', false, bytes('\x0000c07f')),
    ('float8', '1.5', true, bytes('\x000000000000f83f')),
    ('float8', '-NaN', false, bytes('\x000000000000f87f')),
    ('numeric', '-2.50', false, bytes('\x000200004000000000021388')),
    ('numeric', '0.0', false, bytes('\x0000000000000000')),
    ('numeric', 'NaN', false, bytes('\x00000000c0000000')),
    ('numeric', '-Infinity', false, bytes('\x00000000f0000000')),
    ('interval', '1 month -1 second', false, chain(29, 86399000000)),
    ('bit', '101', false, bytes('\x03000000a0')),
    ('varbit', '101', false, bytes('\x03000000a0')),
    ('tsvector', 'b a:1A', false, bytes('''a'':1A ''b''')),
    ('aclitem', '=r/pg_monitor', false, bytes('=r/pg_monitor')),
    ('tsquery', 'a <3> !b:*', false, chain(1, 4, 4, 3, 1, 11, bytes('b'), 11, bytes('a'))),
    ('tsquery', 'a & b | c', false,
        chain(1, 5, 3, 11, bytes('c'), 2, 11, bytes('b'), 11, bytes('a'))),
    ('int4[]', '{}', false, chain(7, 0)),
    ('int4[]', '[-1:-1][1:2]={{5,NULL}}', false, chain(7, 2, -1, 1, 1, 2, word(5, 4), 2)),
    ('int2vector', '5', false, chain(7, 1, 0, 1, word(5, 2))),
    ('oidvector', '5', false, chain(7, 1, 0, 1, word(5, 4))),
    ('entry', '(5,a,)', false, chain(1, word(5, 4), bytes('a'), 2)),
    ('int4range', 'empty', false, chain(1, 3)),
    ('int4range', '[1,2]', false, chain(1, 5, word(1, 4), 6, word(3, 4))),
    ('int4multirange', '{(,1),[3,)}', false, chain(1, 2, 4, 6, word(1, 4), 5, word(3, 4), 4)),
    ('jsonb', '"a"', false, chain(1, 9, 11, bytes('a'), 10)),
    ('jsonb', '{"a": [0, true, false, null]}', false,
        chain(1, 8, 11, bytes('a'), 7, 12, bytes('\x0000000000000000'), 14, 13, 2, 10, 10));
INSERT INTO forms
    SELECT type, '7', true, word(7, 4) FROM types_with_equality
    WHERE type::text ~ '^(reg.*|oid|xid|cid)$';
INSERT INTO forms
    SELECT type, format(literal, point), false, chain(VARIADIC head || ARRAY[5, hash, 4])
    FROM (VALUES ('int8', '7', word(7, 8)), ('num', '0', bytes('\x0000000000000000')),
                 ('date', '2000-01-03', word(2, 4)), ('ts', '2000-01-01', word(0, 8)),
                 ('tstz', '2000-01-01 00:00+00', word(0, 8))) p (prefix, point, hash),
        (VALUES ('range', '[%s,)', '{1}'::bigint[]), ('multirange', '{[%s,)}', '{1, 1}'))
            s (suffix, literal, head),
        to_regtype(prefix || suffix) type;

CREATE FUNCTION hash_of(function text, type regtype, literal text) RETURNS bigint
    LANGUAGE plpgsql AS $$
DECLARE
    hash bigint;
BEGIN
    EXECUTE format('SELECT %s(%L::%s)::text', function, literal, format_type(type, -1)) INTO hash;
    RETURN hash;
END $$;

SELECT type, literal, hash, hash = derived AS as_documented
FROM forms, hash_of('hll_hash', type, literal) hash
ORDER BY type::text COLLATE "C", literal COLLATE "C";

SELECT count(*), bool_and(hash_of('hll_hash_any', type, literal) = derived) FROM forms WHERE plain;

-- The server's own formats, which change with its version, are hashed as stored.
SELECT type AS not_pinned FROM (TABLE types_with_equality EXCEPT SELECT type FROM forms) s
ORDER BY type::text COLLATE "C";

DROP TABLE forms;
DROP TYPE mood, entry;
DROP FUNCTION hash_of, chain, word, bytes, little_endian;
