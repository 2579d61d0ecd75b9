# `make sanitize`, a part of `make test`. docs/limits.md says what each sanitizer covers.
# Each has a build folder of its own, made by the ordinary rules with other flags.

SANITIZED := $(BUILD)/sanitize
sanitized_make = $(MAKE) --no-print-directory --silent BUILD=$(SANITIZED)/$(1) CC=gcc \
	CPPFLAGS=-DPAGEWARP_INVARIANTS LDFLAGS= CFLAGS="-O1 -g1 -fsanitize=$(2) -fno-sanitize-recover=all"
# Older runtimes cannot start where addresses are randomized widely. A container may forbid the cure.
FIXED_ADDRESSES = $(shell setarch -R true 2>/dev/null && echo setarch -R)
SANITIZED_SOAK = $(FIXED_ADDRESSES) $(SOAK) --milliseconds 10 --least-rollbacks 1000
SANITIZE_CASES ?= 40

# The soak model linked with the library, less what replaces the C library. That stays a shared
# library, since the guard write-protects the program's own data.
RENAMED_LIBRARY := $(BUILD)/lib/libpagewarp-renamed.so
RENAMED_OBJECTS := $(filter-out $(BUILD)/obj/preload/% $(BUILD)/obj/tracker/pool.o,$(LIBRARY_OBJECTS)) \
	$(BUILD)/obj/tests/sanitize/stand_ins.o \
	$(addprefix $(BUILD)/renamed/preload/,malloc.o malloc_callers.o outside_heap.o refusals.o)

$(BUILD)/renamed/%.o: %.c
	@mkdir -p $(@D)
	$(CC) -I. $(MODEL_CFLAGS) -fPIC -fno-builtin -include tests/sanitize/renames.h -MMD -MP \
		-c $< -o $@

$(RENAMED_LIBRARY): $(RENAMED_OBJECTS)
	@mkdir -p $(@D)
	$(CC) $(CFLAGS) $(SHARED_LDFLAGS) -Wl,--wrap=dlsym $^ -lsigsegv -ldl -lm -o $@

$(BUILD)/soak-linked: $(BUILD)/renamed/tests/models/soak.o \
		$(BUILD)/obj/tests/sanitize/no_watchdog.o | $(RENAMED_LIBRARY) $(SIM_LIBRARY)
	$(CC) $(CFLAGS) -pthread -rdynamic $^ -L$(BUILD)/lib -lpagewarp-renamed $(MODEL_LIBS) -o $@

# The unit tests that need no replaced malloc, around sanitized code. That recycles no event, so
# the test of recycling does not apply.
UNIT_SUITES := allocator partition engine interval
UNIT_TESTS := $(filter-out %/test_pool.o,$(call objects_in,$(addprefix tests/,$(UNIT_SUITES))))

.PHONY: sanitize sanitize-thread sanitize-address sanitize-undefined
sanitize: sanitize-thread sanitize-address sanitize-undefined

# The fault handler allocates; tracker/faults.c says why it may.
THREAD_OPTIONS := suppressions=tests/sanitize/races.txt halt_on_error=1 report_signal_unsafe=0
sanitize-thread: soak-inputs
	+@$(call sanitized_make,thread,thread) $(SANITIZED)/thread/soak-linked
	TSAN_OPTIONS="$(THREAD_OPTIONS)" $(SANITIZED_SOAK) \
		--build $(BUILD) --linked $(SANITIZED)/thread/soak-linked --first 10001 \
		--cases $(SANITIZE_CASES)

ADDRESS_SANITIZERS := address,undefined
sanitize-address: soak-inputs $(UNIT_TESTS) $(SUPPORT_OBJECTS) $(BUILD)/tests/ross
	+@$(call sanitized_make,address,$(ADDRESS_SANITIZERS)) $(SANITIZED)/address/soak-linked \
		$(SANITIZED)/address/obj/internals.a $(SANITIZED)/address/miniatures-linked/reversal
	@gcc -fsanitize=$(ADDRESS_SANITIZERS) -pthread $(filter %.o,$^) \
		$(SANITIZED)/address/obj/internals.a -lcriterion -lm -o $(SANITIZED)/address/units
	$(FIXED_ADDRESSES) $(SANITIZED)/address/units
	TESTED_MINIATURES=$(abspath $(SANITIZED))/address/miniatures-linked TESTED_LIBRARY= \
		ASAN_OPTIONS=detect_leaks=0:suppressions=$(CURDIR)/tests/sanitize/overruns.txt \
		$(FIXED_ADDRESSES) $(BUILD)/tests/ross --filter 'check/*'
	ASAN_OPTIONS=suppressions=tests/sanitize/overruns.txt $(SANITIZED_SOAK) \
		--build $(BUILD) --linked $(SANITIZED)/address/soak-linked --first 20001 \
		--cases $(SANITIZE_CASES)

# This one can live with the real preload. The models stay plain, since they crash on purpose.
sanitize-undefined: soak-inputs $(BUILD)/tests/tracker
	+@$(call sanitized_make,undefined,undefined) $(SANITIZED)/undefined/lib/libpagewarp.so \
		$(SANITIZED)/undefined/lib/libpagewarp-sim.so
	@ln -sfn ../../tests $(SANITIZED)/undefined/tests
	LD_LIBRARY_PATH=$(abspath $(SANITIZED))/undefined/lib $(BUILD)/tests/tracker
	LD_LIBRARY_PATH=$(abspath $(SANITIZED))/undefined/lib $(SANITIZED_SOAK) --build $(SANITIZED)/undefined \
		--first 30001 --cases $(SANITIZE_CASES)
