# The benchmarks, which want a quiet machine. BENCH_FLAGS=--help lists the options of each.

.PHONY: bench bench-papers
bench bench-papers:
	@scripts/setup.sh all
	@$(MAKE) $(IN_PARALLEL) --silent all
	@scripts/$(subst -,_,$@).py --build '$(BUILD)' $(BENCH_FLAGS)
