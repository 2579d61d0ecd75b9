# `make bench-papers` reruns each paper's main comparison. PAPERS_FLAGS=--help lists the options.

.PHONY: bench-papers
bench-papers:
	@$(MAKE) $(IN_PARALLEL) --silent all
	@scripts/bench_papers.py --build '$(BUILD)' $(PAPERS_FLAGS)
