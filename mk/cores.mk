# The engine on simulated cores; see docs/many-cores.md. The sources are the product's, unchanged.
# The compiler reports their memory accesses and atomics, and the linker diverts their calls.
#
#   make bench-cores [CORES="2 8 64"] [WORKLOADS="coarse fine"] [BENCH_FLAGS=--help]
#   make soak-cores [SOAK_CORES_FLAGS="--first 5000 --cases 100"]

SIMULATED := $(BUILD)/cores
MACHINE := tests/cores/machine
MACHINE_SOURCES := $(wildcard $(MACHINE)/*.c)
MACHINE_OBJECTS := $(MACHINE_SOURCES:%.c=$(SIMULATED)/obj/%.o)
SIMULATED_LIBRARY := $(SIMULATED)/lib/libpagewarp.so
SIMULATED_ENGINE := $(SIMULATED)/lib/libpagewarp-sim.so
SIMULATED_MODELS := $(addprefix $(SIMULATED)/models/,phold zones)
simulated_objects = $(patsubst $(BUILD)/obj/%,$(SIMULATED)/obj/%,$(1))

# The prices were measured with gcc and these flags, so the user's do not apply.
SIMULATED_CC := gcc -O2 -g -U_FORTIFY_SOURCE -fno-stack-protector
# Calls need no hooks. Before gcc 11 they get them all the same.
NO_CALL_HOOKS := $(shell gcc --help=params 2>/dev/null | grep -q tsan-instrument-func-entry-exit && \
	echo --param=tsan-instrument-func-entry-exit=0)
SEAM := -fsanitize=thread $(NO_CALL_HOOKS) -U__SANITIZE_THREAD__ -Wno-tsan \
	-include $(MACHINE)/seam.h
WRAP_PATTERN := s/^WRAP([^,]*, \([a-z_]*\),.*/-Wl,--wrap=\1/p
WRAPS = $(shell sed -n '$(WRAP_PATTERN)' $(MACHINE_SOURCES))

define compile_simulated
	@mkdir -p $(@D)
	$(SIMULATED_CC) $(OWN_CPPFLAGS) $(OWN_CFLAGS) $(SHARED_CFLAGS) $(SEAM) $(FILE_CFLAGS) $(1) \
		-MMD -MP -c $< -o $@
endef

$(SIMULATED)/obj/%.o: %.c
	$(call compile_simulated)

$(SIMULATED)/obj/preload/%.o: FILE_CFLAGS := -fno-builtin
$(MACHINE_OBJECTS): SEAM := -DSOURCE_DIR='"$(CURDIR)"'
# How long these take depends on the real machine's files.
$(SIMULATED)/obj/base/kernel_files.o $(SIMULATED)/obj/base/machine.o: SEAM :=

# libgcc.a is left out, since it has a __wrap_pthread_create of its own.
$(SIMULATED_LIBRARY): $(call simulated_objects,$(LIBRARY_OBJECTS)) $(MACHINE_SOURCES)
	@mkdir -p $(@D)
	gcc $(SHARED_LDFLAGS) $(WRAPS) $(filter %.o,$^) -lsigsegv -ljemalloc -ldl -lm \
		-nodefaultlibs -lpthread -lc -l:libgcc_s.so.1 -o $@
	@! nm --defined-only $@ | grep __wrap_

# ---- Three engines. LD_LIBRARY_PATH chooses among them ----

# The soak's checks the invariants of Time Warp.
CHECKED_ENGINE := $(SIMULATED)/checked/libpagewarp-sim.so
CHECKED_SOURCES := $(wildcard sim/engine/warp/*.c sim/history/*.c)
CHECKED_OBJECTS := $(CHECKED_SOURCES:%.c=$(SIMULATED)/checked/%.o)
UNCHECKED_OBJECTS := $(CHECKED_SOURCES:%.c=$(SIMULATED)/obj/%.o)
COMMON_OBJECTS := $(MACHINE_OBJECTS) \
	$(filter-out $(UNCHECKED_OBJECTS),$(call simulated_objects,$(SIM_OBJECTS)))

$(SIMULATED)/checked/%.o: %.c
	$(call compile_simulated,-DPAGEWARP_INVARIANTS)

# The soak must catch this one, whose GVT does not wait for the mail that the last rollbacks sent.
FLAWED_ENGINE := $(SIMULATED)/flawed/libpagewarp-sim.so
$(SIMULATED)/flawed/gvt.c: sim/engine/warp/gvt.c
	@mkdir -p $(@D)
	sed 's/while (has_anyone_sent())/while (false \&\& has_anyone_sent())/' $< > $@
	@! cmp -s $< $@ || { echo "mk/cores.mk no longer puts a flaw into $<"; exit 1; }

$(SIMULATED)/flawed/gvt.o: $(SIMULATED)/flawed/gvt.c
	$(call compile_simulated)

$(SIMULATED_ENGINE): $(UNCHECKED_OBJECTS)
$(CHECKED_ENGINE): $(CHECKED_OBJECTS)
$(FLAWED_ENGINE): $(SIMULATED)/flawed/gvt.o $(filter-out %/gvt.o,$(UNCHECKED_OBJECTS))
$(SIMULATED_ENGINE) $(CHECKED_ENGINE) $(FLAWED_ENGINE): $(COMMON_OBJECTS)
	@mkdir -p $(@D)
	gcc $(SHARED_LDFLAGS) $(WRAPS) $^ -lsigsegv $(SIM_LIBS) -o $@

# ---- Models and tools ----

define build_simulated_model
	@mkdir -p $(@D)
	$(SIMULATED_CC) $(OWN_CPPFLAGS) $(USE_CPPFLAGS) $(OWN_CFLAGS) $(SEAM) \
		-include $(MACHINE)/charged_work.h -c $< -o $@.o
	gcc -pthread $@.o -Wl,--wrap=__tsan_init -L$(SIMULATED)/lib \
		-Wl,--enable-new-dtags,-rpath,'$$ORIGIN/../lib' -lpagewarp-sim -lm -o $@
endef

$(SIMULATED_MODELS): $(SIMULATED)/models/%: sim/models/%.c $(MODEL_HEADERS) \
		$(MACHINE)/charged_work.h | $(SIMULATED_ENGINE)
	$(build_simulated_model)

$(SIMULATED)/models/soak: tests/models/soak.c $(TEST_MODEL_HEADERS) | $(SIMULATED_ENGINE)
	$(build_simulated_model)

$(SIMULATED)/probe: $(call objects_in,tests/cores/probe) $(BUILD)/obj/base/system_calls.o
	@mkdir -p $(@D)
	$(CC) $(CFLAGS) -pthread $(LDFLAGS) $^ -ljemalloc -o $@

.PHONY: simulated soak-cores-inputs bench-cores soak-cores
simulated: $(SIMULATED_LIBRARY) $(SIMULATED_ENGINE) $(SIMULATED_MODELS)
soak-cores-inputs: $(SIMULATED_LIBRARY) $(CHECKED_ENGINE) $(SIMULATED)/models/soak \
	$(BUILD)/tests/models/soak

# The switch between simulated cores is written for x86-64.
ifneq ($(filter x86_64-%,$(shell $(CC) -dumpmachine)),)
test-inputs: simulated soak-cores-inputs $(FLAWED_ENGINE)
endif

bench-cores:
	@$(MAKE) $(IN_PARALLEL) --silent simulated \
		$(if $(filter --measure,$(BENCH_FLAGS)),all $(SIMULATED)/probe)
	@scripts/bench_cores.py --build '$(BUILD)' $(if $(CORES),--cores '$(CORES)') $(BENCH_FLAGS) \
		$(WORKLOADS)

soak-cores: soak-cores-inputs
	python3 -B tests/cores/seeded_soak.py --build $(BUILD) $(SOAK_CORES_FLAGS)
