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
SEAM := -fsanitize=thread --param=tsan-instrument-func-entry-exit=0 -U__SANITIZE_THREAD__ -Wno-tsan \
	-include $(MACHINE)/seam.h
WRAP_PATTERN := s/^WRAP([^,]*, \([a-z_]*\),.*/-Wl,--wrap=\1/p
WRAPS = $(shell sed -n '$(WRAP_PATTERN)' $(MACHINE_SOURCES))

$(SIMULATED)/obj/%.o: %.c
	@mkdir -p $(@D)
	$(SIMULATED_CC) $(OWN_CPPFLAGS) $(CORES_CPPFLAGS) $(OWN_CFLAGS) $(SHARED_CFLAGS) $(SEAM) \
		$(FILE_CFLAGS) -MMD -MP -c $< -o $@

$(SIMULATED)/obj/preload/%.o: FILE_CFLAGS := -fno-builtin
$(MACHINE_OBJECTS): SEAM := -DSOURCE_DIR='"$(CURDIR)"'
# How long these take depends on the real machine's files.
$(SIMULATED)/obj/base/kernel_files.o $(SIMULATED)/obj/base/machine.o: SEAM :=

$(SIMULATED_LIBRARY): $(call simulated_objects,$(LIBRARY_OBJECTS)) $(MACHINE_SOURCES)
	@mkdir -p $(@D)
	gcc $(SHARED_LDFLAGS) $(WRAPS) $(filter %.o,$^) -lsigsegv -ljemalloc -ldl -lm -o $@

$(SIMULATED_ENGINE): $(call simulated_objects,$(SIM_OBJECTS)) $(MACHINE_OBJECTS)
	@mkdir -p $(@D)
	gcc $(SHARED_LDFLAGS) $(WRAPS) $^ -lsigsegv -lelf -ldl -lrt -lm -o $@

SIMULATED_MODEL = $(SIMULATED_CC) $(OWN_CPPFLAGS) $(USE_CPPFLAGS) $(OWN_CFLAGS) $(SEAM) \
	-include $(MACHINE)/charged_work.h -c $< -o $@.o && \
	gcc -pthread $@.o -Wl,--wrap=__tsan_init -L$(SIMULATED)/lib \
	-Wl,-rpath,'$$ORIGIN/../lib' -lpagewarp-sim -lm -o $@

$(SIMULATED_MODELS): $(SIMULATED)/models/%: sim/models/%.c $(MODEL_HEADERS) \
		$(MACHINE)/charged_work.h | $(SIMULATED_ENGINE)
	@mkdir -p $(@D)
	$(SIMULATED_MODEL)

$(SIMULATED)/models/soak: tests/models/soak.c $(TEST_MODEL_HEADERS) | $(SIMULATED_ENGINE)
	@mkdir -p $(@D)
	$(SIMULATED_MODEL)

.PHONY: simulated bench-cores
simulated: $(SIMULATED_LIBRARY) $(SIMULATED_ENGINE) $(SIMULATED_MODELS)

bench-cores:
	@$(MAKE) $(IN_PARALLEL) --silent simulated \
		$(if $(filter --measure,$(BENCH_FLAGS)),all $(SIMULATED)/probe)
	@scripts/bench_cores.py --build '$(BUILD)' $(if $(CORES),--cores '$(CORES)') $(BENCH_FLAGS) \
		$(WORKLOADS)

$(SIMULATED)/probe: $(call objects_in,tests/cores/probe) $(BUILD)/obj/base/system_calls.o
	@mkdir -p $(@D)
	$(CC) $(CFLAGS) -pthread $(LDFLAGS) $^ -ljemalloc -o $@
