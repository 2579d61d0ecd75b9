# `make bench-causes`: why two of the papers' results come out reversed.

CAUSES_INPUTS := $(BUILD)/tests/ideal_rules $(BUILD)/models/zones-macro
test-inputs: $(CAUSES_INPUTS)

$(BUILD)/tests/ideal_rules: $(call objects_in,tests/interval/programs sim/techniques/interval) \
		$(BUILD)/obj/tests/interval/ideal_machine.o
	@mkdir -p $(@D)
	$(CC) $(CFLAGS) $(LDFLAGS) $^ -lm -o $@

.PHONY: bench-causes
bench-causes:
	@scripts/setup.sh all
	@$(MAKE) $(IN_PARALLEL) --silent all $(CAUSES_INPUTS)
	@scripts/bench_causes.py --build '$(BUILD)' $(BENCH_FLAGS)
