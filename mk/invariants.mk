# `make invariants`, a part of `make test`: suites and the soak on libraries that check every
# INVARIANT. `make invariants-build` only builds them, into $(BUILD)/invariants/lib.

CHECKED := $(abspath $(BUILD))/invariants
INVARIANT_SUITES ?= $(filter tracker history bundled sharing process techniques ross,$(SUITES))
INVARIANT_SOAK_FLAGS ?= --first 40001 --cases 60 --milliseconds 20 --least-rollbacks 1000

.PHONY: invariants invariants-build
# The models are those of the ordinary build. LD_LIBRARY_PATH outranks their run path.
invariants-build:
	+@$(MAKE) --no-print-directory --silent BUILD=$(BUILD)/invariants \
		CPPFLAGS='$(CPPFLAGS) -DPAGEWARP_INVARIANTS' CFLAGS='$(CFLAGS) -O1 -g1' \
		$(addprefix $(BUILD)/invariants/lib/,libpagewarp.so libpagewarp-sim.so) miniatures
	@ln -sfn ../tests $(CHECKED)/tests

invariants: invariants-build test-inputs $(addprefix $(BUILD)/tests/,$(INVARIANT_SUITES))
	@export LD_LIBRARY_PATH=$(CHECKED)/lib TESTED_LIBRARY=$(CHECKED)/lib/libpagewarp.so \
		TESTED_MINIATURES=$(CHECKED)/miniatures; \
	$(call run_suites,$(addprefix $(BUILD)/tests/,$(INVARIANT_SUITES)), with invariants)
	LD_LIBRARY_PATH=$(CHECKED)/lib $(SOAK) --build $(CHECKED) $(INVARIANT_SOAK_FLAGS)
