# Tests of src/core, which need no server.  Each prints a line of TAP per test.
#
#   make unit     known values and properties, under ASan and UBSan
#   make cross    some of the same on other CPUs, under qemu-user
#   make fuzz     a short, seeded run of each fuzz target
#
#   make unit TOPICS='union resize'
#   make fuzz FUZZ_SECONDS=600 FUZZ_TARGETS=decode

BUILD ?= ../build/test
CLANG ?= clang

TOPICS ?= $(basename $(notdir $(wildcard unit/*.c)))
CROSS_MACHINES ?= aarch64 s390x x86_64
CROSS_TOPICS = known fingerprint kernels compact

FUZZ_TARGETS ?= decode operate compact
FUZZ_RUNS ?= 150000
FUZZ_LENGTH = $(if $(FUZZ_SECONDS),-max_total_time=$(FUZZ_SECONDS),-seed=1 -runs=$(FUZZ_RUNS))

SOURCES = $(notdir $(wildcard ../src/core/*.c unit/support/*.c))
FLAGS = -std=gnu11 -ffp-contract=off -Wall -Wextra -I../src -I. -MMD -MP
SANITIZE = -g -O1 -fno-omit-frame-pointer -fno-sanitize-recover=all \
	-fsanitize=address,undefined,float-cast-overflow

.PHONY: all unit cross fuzz clean
.SECONDARY:
.SUFFIXES:

all: unit cross fuzz

vpath %.c ../src/core unit/support

# $(call variant,NAME,COMPILER AND FLAGS,LINKER FLAGS) builds into $(BUILD)/NAME.
define variant
$(BUILD)/$1/%.o: %.c
	@mkdir -p $$(@D)
	$2 $(FLAGS) $$(COVERAGE) -c -o $$@ $$<
$(BUILD)/$1/%: %.c $(SOURCES:%.c=$(BUILD)/$1/%.o)
	@mkdir -p $$(@D)
	$2 $(FLAGS) $$(COVERAGE) -o $$@ $$(filter %.c %.o,$$^) $3 -lm
endef

# Older sanitizers crash at start if a kernel loads the program high: -no-pie.
$(eval $(call variant,native,$(CC) $(SANITIZE) $(CFLAGS),-no-pie -lcmocka -lmurmurhash))
$(eval $(call variant,fuzzer,$(CLANG) $(SANITIZE) -DWITHOUT_CMOCKA,-no-pie))
$(foreach machine,$(CROSS_MACHINES),$(eval $(call variant,$(machine),\
	$(machine)-linux-gnu-gcc -O2 -static -DWITHOUT_CMOCKA)))

unit: $(TOPICS:%=$(BUILD)/native/unit/%)
	@unit/run '' '' $^

# A machine is skipped unless its emulator, compiler and C library are here.
is_ready = $(shell command -v qemu-$1 >/dev/null && \
	test -f "$$($1-linux-gnu-gcc -print-file-name=libc.a 2>/dev/null)" && echo $1)
READY := $(foreach machine,$(CROSS_MACHINES),$(call is_ready,$(machine)))

cross: $(foreach machine,$(READY),$(CROSS_TOPICS:%=$(BUILD)/$(machine)/unit/%))
	@for machine in $(filter-out $(READY),$(CROSS_MACHINES)); do \
		echo "ok - $$machine # SKIP needs $$machine-linux-gnu-gcc and qemu-$$machine"; \
	done
	@cross/run $(BUILD) '$(CROSS_TOPICS)' $(READY)

# The search is steered by the core and the targets, not by the slow model.
$(patsubst ../src/core/%.c,$(BUILD)/fuzzer/%.o,$(wildcard ../src/core/*.c)): \
	private COVERAGE = -fsanitize=fuzzer-no-link
$(FUZZ_TARGETS:%=$(BUILD)/fuzzer/fuzz/%): private COVERAGE = -fsanitize=fuzzer

fuzz: $(addprefix $(BUILD)/fuzzer/fuzz/,seeds $(FUZZ_TARGETS))
	@fuzz/run $(BUILD)/fuzzer/fuzz '$(FUZZ_LENGTH)' $(FUZZ_TARGETS)

clean:
	rm -rf $(addprefix $(BUILD)/,native fuzzer $(CROSS_MACHINES))

-include $(wildcard $(BUILD)/*/*.d $(BUILD)/*/*/*.d)
