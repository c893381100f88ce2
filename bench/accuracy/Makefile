# The accuracy experiments, linked against the sketch code of the extension.
# scripts/accuracy runs them in full; "make check" runs them as quick tests.

BUILD ?= ../../build/accuracy
SRC = ../../src

CFLAGS ?= -O2 -g
# A fused multiply-add would make the figures depend on the CPU.
REQUIRED_FLAGS = -std=gnu11 -Wall -Wextra -Werror -ffp-contract=off -I$(SRC)

SOURCES = $(wildcard *.c $(SRC)/core/*.c)
HEADERS = $(wildcard *.h $(SRC)/core/*.h)

$(BUILD)/accuracy: $(SOURCES) $(HEADERS) Makefile
	mkdir -p $(BUILD)
	$(CC) $(REQUIRED_FLAGS) $(CPPFLAGS) $(CFLAGS) $(LDFLAGS) -o $@ $(SOURCES) -lm

check: $(BUILD)/accuracy
	$< check

clean:
	rm -f $(BUILD)/accuracy

.PHONY: check clean
