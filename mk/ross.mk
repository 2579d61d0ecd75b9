# The adapter for ROSS, with its example and tests. Its engine-neutral part is always built for the
# tests; the rest only when pkg-config finds ROSS and MPI.

PKG_CONFIG ?= pkg-config
OBJCOPY ?= objcopy
MPI_PACKAGE ?= mpi-c
# ROSS's version number does not tell whether it has all that the adapter stands in front of.
HAVE_ROSS := $(shell $(PKG_CONFIG) --exists ross $(MPI_PACKAGE) 2>/dev/null && \
	$(CC) $$($(PKG_CONFIG) --cflags ross $(MPI_PACKAGE)) -E -include ross.h -x c /dev/null | \
	grep -qw tw_trigger_gvt_hook_now && echo yes)
NEEDS_ROSS := $(addprefix sim/ross/,adapter.c calls.c mpi.c) examples/ross/ledger.c \
	tests/ross/programs/hazards.c

HISTORY_OBJECTS := $(addprefix $(BUILD)/obj/sim/ross/,history.o guard.o) \
	$(call objects_in,sim/interval base)

$(BUILD)/tests/programs/history: $(BUILD)/obj/tests/ross/programs/history.o $(HISTORY_OBJECTS)
	@mkdir -p $(@D)
	$(CC) $(CFLAGS) -pthread $(LDFLAGS) $^ -lm -o $@

test-inputs: $(BUILD)/tests/programs/history

.PHONY: bench-ross
ifeq ($(HAVE_ROSS),yes)

ROSS_CFLAGS := $(patsubst -I%,-isystem %,$(shell $(PKG_CONFIG) --cflags ross $(MPI_PACKAGE)))
ROSS_LIBS := $(shell $(PKG_CONFIG) --libs ross $(MPI_PACKAGE))
ROSS_OBJECTS := $(addprefix $(BUILD)/obj/sim/ross/,adapter.o calls.o mpi.o)
ROSS_ADAPTER := $(BUILD)/lib/libpagewarp-ross.a
ROSS_WRAPS := $(BUILD)/lib/pagewarp-ross.wrap
MPI_FUNCTIONS := $(BUILD)/obj/sim/ross/mpi-functions.inc
ROSS_EXAMPLES := $(BUILD)/examples/ledger $(BUILD)/examples/ledger-by-hand

# No tail calls: MPI's wrappers must not write to argument slots that their callers never made.
$(ROSS_OBJECTS): FILE_CFLAGS := $(ROSS_CFLAGS) -I$(dir $(MPI_FUNCTIONS)) -fno-lto \
	-fno-optimize-sibling-calls
$(BUILD)/obj/sim/ross/mpi.o: $(MPI_FUNCTIONS)

$(MPI_FUNCTIONS):
	@mkdir -p $(@D)
	echo '#include <mpi.h>' | $(CC) $(ROSS_CFLAGS) -E -P -x c - | tr '\n;' ' \n' | \
		sed -nE 's/^(.* )?int +(MPI_[A-Za-z0-9_]+) *\(.*/MPI_FUNCTION(\2)/p' | sort -u > $@
	grep -q '(MPI_Init)' $@

# One object with its internals made local, so that they cannot clash with a model's names.
$(ROSS_ADAPTER): $(ROSS_OBJECTS) $(HISTORY_OBJECTS)
	@mkdir -p $(@D)
	$(CC) -r -nostdlib $(if $(findstring -flto,$(CFLAGS)),-flinker-output=nolto-rel) $^ \
		-o $(BUILD)/obj/pagewarp-ross.o
	$(OBJCOPY) --localize-hidden $(BUILD)/obj/pagewarp-ross.o
	rm -f $@ && $(AR) rcs $@ $(BUILD)/obj/pagewarp-ross.o

$(ROSS_WRAPS): $(ROSS_ADAPTER)
	nm --defined-only $< | sed -n 's/.* T __wrap_/--wrap=/p' > $@

ROSS_MODEL = mkdir -p $(@D) && $(CC) -D_GNU_SOURCE -Iinclude/pagewarp/ross $(ROSS_CFLAGS) \
	$(CPPFLAGS) $(OWN_CFLAGS) $(CFLAGS) $(LDFLAGS) $< -o $@
WITH_ADAPTER := -Wl,@$(ROSS_WRAPS) $(ROSS_ADAPTER) $(ROSS_LIBS)

$(BUILD)/examples/ledger: examples/ross/ledger.c $(ROSS_WRAPS)
	$(ROSS_MODEL) $(WITH_ADAPTER)
$(BUILD)/examples/ledger-by-hand: examples/ross/ledger.c
	$(ROSS_MODEL) -DLEDGER_BY_HAND $(ROSS_LIBS)
$(BUILD)/tests/programs/hazards: tests/ross/programs/hazards.c $(ROSS_WRAPS)
	$(ROSS_MODEL) $(WITH_ADAPTER)

all: $(ROSS_WRAPS) $(ROSS_EXAMPLES)
test-inputs: $(BUILD)/tests/programs/hazards
INSTALLED_ARCHIVES += $(ROSS_ADAPTER) $(ROSS_WRAPS)
install: $(ROSS_WRAPS)

bench-ross: $(LIBRARY) $(ROSS_EXAMPLES)
	python3 scripts/bench_ross.py $(BUILD) $(BENCH_FLAGS)

else

INSTALLED_PACKAGES := $(filter-out pagewarp-ross.pc,$(INSTALLED_PACKAGES))

bench-ross:
	@echo "bench-ross: pkg-config finds no recent ross, or no $(MPI_PACKAGE); see docs/ross.md" >&2
	@exit 1

endif
