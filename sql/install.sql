CREATE EXTENSION hll;

-- These tests are of this extension, not of another of the same name.
SELECT extversion FROM pg_extension WHERE extname = 'hll';
