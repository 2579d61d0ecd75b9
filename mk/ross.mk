# The adapter for ROSS, with its example and tests. Its engine-neutral part is always built for the
# tests; the rest only when pkg-config finds ROSS and MPI.

PKG_CONFIG ?= pkg-config
OBJCOPY ?= objcopy
MPI_PACKAGE ?= mpi-c
# ROSS's version number does not tell whether it has all that the adapter stands in front of.
HAVE_ROSS := $(shell $(PKG_CONFIG) --exists ross $(MPI_PACKAGE) 2>/dev/null && \
	$(CC) $$($(PKG_CONFIG) --cflags ross $(MPI_PACKAGE)) -E -include ross.h -x c /dev/null | \
	grep -ow -e tw_trigger_gvt_hook_now -e tw_kp_rollback_to_sig | sort -u | wc -l | grep -qx 2 && echo yes)
ROSS_SOURCES := $(addprefix sim/interfaces/ross/,adapter.c calls.c checking.c events.c fingerprint.c \
	handlers.c kps.c lp_types.c mpi.c tally.c throttle.c)
NEEDS_ROSS := $(ROSS_SOURCES) examples/ross/ledger.c examples/ross/neurons.c \
	$(addprefix tests/ross/programs/,hazards.c sharers.cpp)

ROSS_OBJECTS := $(patsubst %.c,$(BUILD)/obj/%.o,$(ROSS_SOURCES))
NEUTRAL_OBJECTS := $(filter-out $(ROSS_OBJECTS), \
	$(call objects_in,sim/interfaces/ross sim/interfaces/ross/check))
JOURNAL_OBJECTS := $(NEUTRAL_OBJECTS) \
	$(addprefix $(BUILD)/obj/sim/engine/report/,json.o page_maps.o statistics.o timeline.o) \
	$(call objects_in,sim/history sim/sharing sim/techniques/interval base)
ROSS_SCRIPT := $(BUILD)/lib/pagewarp-ross.ld
# Imports that are bound at the start do not change among the globals.
ROSS_LINKER_FLAGS := -z now -T $(notdir $(ROSS_SCRIPT))

# The linker's script finds the data by the name of its archive.
$(NEUTRAL_OBJECTS): FILE_CFLAGS := -fno-lto

# Its loops over the bytes of each message are a tenth of a check unless they are vectorized.
$(BUILD)/obj/sim/interfaces/ross/check/stale.o: FILE_CFLAGS += -ftree-vectorize

$(ROSS_SCRIPT): sim/interfaces/ross/pagewarp-ross.ld
	install -Dm644 $< $@

$(BUILD)/obj/libpagewarp-ross-journal.a: $(JOURNAL_OBJECTS)
	rm -f $@ && $(AR) rcs $@ $^

# The schedulers in miniature. Not compiled as for a library, so that they get copies of libraries'
# variables, as a model does.
MINIATURES := $(addprefix $(BUILD)/miniatures/,journal reversal reversal-without-g)
MINIATURE_OBJECTS := $(BUILD)/obj/tests/ross/programs
$(MINIATURE_OBJECTS)/%.o: FILE_CFLAGS += -fno-PIC -fPIE -frounding-math -g2
LINK_MINIATURE = mkdir -p $(@D) && $(CC) $(CFLAGS) -pthread $(LDFLAGS) -L$(BUILD)/lib \
	$(addprefix -Xlinker ,$(ROSS_LINKER_FLAGS)) $^ -ldl -lm -o $@

$(MINIATURE_OBJECTS)/reversal_containers.o: tests/ross/programs/reversal_containers.cpp \
		tests/ross/programs/reversal.h
	@mkdir -p $(@D)
	$(CXX) -std=gnu++17 -I. $(WARNINGS) $(CXXFLAGS) -g2 -c $< -o $@

$(BUILD)/miniatures/journal: $(MINIATURE_OBJECTS)/journal.o \
		$(BUILD)/obj/libpagewarp-ross-journal.a | $(ROSS_SCRIPT)
	$(LINK_MINIATURE)
$(BUILD)/miniatures/reversal: $(addprefix $(MINIATURE_OBJECTS)/reversal,.o _model.o _containers.o) \
		$(BUILD)/obj/libpagewarp-ross-journal.a | $(ROSS_SCRIPT)
	$(LINK_MINIATURE) -lstdc++
$(BUILD)/miniatures/reversal-without-g: $(BUILD)/miniatures/reversal
	$(OBJCOPY) --strip-debug $< $@

.PHONY: miniatures
test-inputs miniatures: $(MINIATURES)

# For AddressSanitizer; see mk/sanitize.mk. The undo log reads whole words, so the model's globals get
# no red zones.
$(BUILD)/renamed/tests/ross/programs/%.o: MODEL_CFLAGS += -g2 --param asan-globals=0
$(BUILD)/miniatures-linked/reversal: $(addprefix $(BUILD)/renamed/tests/ross/programs/reversal,.o _model.o) \
		$(BUILD)/obj/libpagewarp-ross-journal.a | $(BUILD)/lib/libpagewarp-renamed.so $(ROSS_SCRIPT)
	$(LINK_MINIATURE) -Wl,--no-as-needed -lpagewarp-renamed -Wl,-rpath,$(abspath $(BUILD))/lib

.PHONY: bench-ross
ifeq ($(HAVE_ROSS),yes)

ROSS_CFLAGS := $(patsubst -I%,-isystem %,$(shell $(PKG_CONFIG) --cflags ross $(MPI_PACKAGE)))
ROSS_LIBS := $(shell $(PKG_CONFIG) --libs ross $(MPI_PACKAGE))
ROSS_ADAPTER := $(BUILD)/lib/libpagewarp-ross.a
ROSS_WRAPS := $(BUILD)/lib/pagewarp-ross.wrap
MPI_FUNCTIONS := $(BUILD)/obj/sim/interfaces/ross/mpi-functions.inc
ROSS_EXAMPLES := $(addprefix $(BUILD)/examples/,ledger ledger-by-hand neurons neurons-by-hand)

# No tail calls: MPI's wrappers must not write to argument slots that their callers never made.
$(ROSS_OBJECTS): FILE_CFLAGS := $(ROSS_CFLAGS) -I$(dir $(MPI_FUNCTIONS)) -fno-lto \
	-fno-optimize-sibling-calls
$(BUILD)/obj/sim/interfaces/ross/mpi.o: $(MPI_FUNCTIONS)

$(MPI_FUNCTIONS):
	@mkdir -p $(@D)
	echo '#include <mpi.h>' | $(CC) $(ROSS_CFLAGS) -E -P -x c - | tr '\n;' ' \n' | \
		sed -nE 's/^(.* )?int +(MPI_[A-Za-z0-9_]+) *\(.*/MPI_FUNCTION(\2)/p' | sort -u > $@
	grep -q '(MPI_Init)' $@

# One object with its internals made local, so that they cannot clash with a model's names. It takes
# only what it needs from the archive: a weak reference to a sanitizer would mislead the launcher.
$(ROSS_ADAPTER): $(ROSS_OBJECTS) $(BUILD)/obj/libpagewarp-ross-journal.a
	@mkdir -p $(@D)
	$(CC) -r -nostdlib $(if $(findstring -flto,$(CFLAGS)),-flinker-output=nolto-rel) $^ \
		-o $(BUILD)/obj/pagewarp-ross.o
	$(OBJCOPY) --localize-hidden $(BUILD)/obj/pagewarp-ross.o
	rm -f $@ && $(AR) rcs $@ $(BUILD)/obj/pagewarp-ross.o

$(ROSS_WRAPS): $(ROSS_ADAPTER) $(ROSS_SCRIPT)
	nm --defined-only $< | sed -n 's/.* T __wrap_/--wrap=/p' > $@
	echo $(ROSS_LINKER_FLAGS) >> $@

ROSS_MODEL = mkdir -p $(@D) && $(CC) -D_GNU_SOURCE -Iinclude -Iinclude/pagewarp/ross $(ROSS_CFLAGS) \
	$(CPPFLAGS) $(OWN_CFLAGS) $(CFLAGS) $(LDFLAGS) $< -o $@
WITH_ADAPTER := -L$(BUILD)/lib -Wl,@$(ROSS_WRAPS) -lpagewarp-ross $(ROSS_LIBS) -ldl

$(addprefix $(BUILD)/examples/,ledger neurons): $(BUILD)/examples/%: examples/ross/%.c $(ROSS_WRAPS)
	$(ROSS_MODEL) $(WITH_ADAPTER)
$(BUILD)/examples/%-by-hand: examples/ross/%.c
	$(ROSS_MODEL) -DLEDGER_BY_HAND $(ROSS_LIBS)
$(BUILD)/tests/programs/hazards: tests/ross/programs/hazards.c $(ROSS_WRAPS)
	$(ROSS_MODEL) $(WITH_ADAPTER)
$(BUILD)/tests/programs/sharers: tests/ross/programs/sharers.cpp $(ROSS_WRAPS)
	@mkdir -p $(@D)
	$(CXX) -std=gnu++17 -DOMPI_SKIP_MPICXX -DMPICH_SKIP_MPICXX -Iinclude $(ROSS_CFLAGS) $(CPPFLAGS) \
		$(WARNINGS) $(CXXFLAGS) $(LDFLAGS) $< -o $@ $(WITH_ADAPTER)

all: $(ROSS_WRAPS) $(ROSS_EXAMPLES)
test-inputs: $(addprefix $(BUILD)/tests/programs/,hazards sharers)
INSTALLED_ARCHIVES += $(ROSS_ADAPTER) $(ROSS_WRAPS) $(ROSS_SCRIPT)
install: $(ROSS_WRAPS)

bench-ross: $(LIBRARY) $(ROSS_EXAMPLES)
	python3 scripts/bench_ross.py $(BUILD) $(BENCH_FLAGS)

else

INSTALLED_PACKAGES := $(filter-out pagewarp-ross.pc,$(INSTALLED_PACKAGES))

bench-ross:
	@echo "bench-ross: pkg-config finds no recent ross, or no $(MPI_PACKAGE); see docs/ross.md" >&2
	@exit 1

endif
