# `make soak` compares many random models and settings with their sequential runs.
# SOAK_FLAGS="--first 5000 --cases 100" picks other cases; see tests/soak/soak.py --help.

SOAK := python3 -B tests/soak/soak.py
SOAK_FLAGS ?= --cases 4000 --least-rollbacks 10000000
SOAK_MODELS := $(BUILD)/tests/models/soak $(BUILD)/tests/models/soak-instrumented

$(BUILD)/tests/models/%-instrumented: tests/models/%.c $(TEST_MODEL_HEADERS) $(HOOKED_INPUTS) \
		| $(SIM_LIBRARY)
	@mkdir -p $(@D)
	$(CC) $(MODEL_CFLAGS) $(call hooks_for,$(CC)) $< $(HOOK_LIBS) $(MODEL_LIBS) -o $@

.PHONY: soak soak-inputs
soak-inputs: $(LIBRARY) $(SOAK_MODELS)
test-inputs: soak-inputs

soak: soak-inputs invariants-build
	$(SOAK) --build $(BUILD) --invariants $(BUILD)/invariants $(SOAK_FLAGS)
