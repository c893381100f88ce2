EXTENSION = hll
EXTVERSION = 1.2

MODULE_big = hll
OBJS = $(patsubst %.c,%.o,$(sort $(wildcard src/*.c src/*/*.c)))

# The versions of postgresql-hll that ALTER EXTENSION can update from
PEER_VERSIONS = 2.15 2.16 2.17 2.18 2.19 2.20 2.21

DATA = hll--1.0.sql hll--1.0--1.1.sql hll--1.1--1.2.sql upgrade/hll--2.10.control
DATA_built = $(PEER_VERSIONS:%=hll--%--1.0.sql)

# "install" comes first, as it creates the extension.
REGRESS = install $(filter-out install,$(basename $(notdir $(sort $(wildcard sql/*.sql)))))
REGRESS_OPTS = --encoding=UTF8 --no-locale
PROVE_TESTS = test/t/*.pl

PG_CPPFLAGS = -Isrc
# A fused multiply-add would make estimates depend on the CPU.
PG_CFLAGS = -ffp-contract=off
SHLIB_LINK = -lm
EXTRA_CLEAN = tmp_check

PG_CONFIG ?= pg_config

# src/core knows nothing of the server, so it checks its invariants with assert.
ifeq ($(findstring --enable-cassert,$(shell $(PG_CONFIG) --configure)),)
PG_CPPFLAGS += -DNDEBUG
endif

PGXS := $(shell $(PG_CONFIG) --pgxs)
include $(PGXS)

# From PostgreSQL 16 on, the library's inner symbols are hidden, so code that the
# JIT copied from it could not be linked.  It copies nothing that is "noinline".
BITCODE_CFLAGS += $(PG_CFLAGS) -fno-inline

$(OBJS) $(OBJS:.o=.bc): $(wildcard src/*/*.h) | check-server-version

# On a server that is not supported, this error comes first, and alone.
.PHONY: check-server-version
check-server-version:
	@$(CC) $(CPPFLAGS) -E -include postgres.h src/server/server_version.h >/dev/null

hll--%--1.0.sql: upgrade/from_peer.awk upgrade/from_peer.sql hll--1.0.sql
	$(AWK) -v install=$(word 3,$^) -f $< $(word 2,$^) >$@

# Unlike installcheck, this starts servers of its own, and so cannot run as root.
.PHONY: tapcheck
tapcheck: PG_PROVE_FLAGS += -I test/lib
tapcheck:
	$(prove_installcheck)

# The archive for PGXN, of what is committed.  PGXN's versions have three parts.
DIST = $(EXTENSION)-$(EXTVERSION).0
.PHONY: dist
dist:
	git archive --format=zip --prefix=$(DIST)/ --output=$(DIST).zip HEAD
