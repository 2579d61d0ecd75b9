# The C++ tests once more, on models that clang has built with libc++. The suites find those through
# a second build folder.

LIBCXX_BUILD := $(BUILD)/libcxx
LIBCXX_MODELS := $(addprefix $(LIBCXX_BUILD)/tests/models/,cxx_library failures process_exceptions \
	process_statics)
LIBCXX_COMPILER = clang++ -stdlib=libc++ -std=gnu++17 -pthread $(USE_CPPFLAGS) $(CPPFLAGS) -O2 -g

$(LIBCXX_BUILD)/tests/models/failures: FILE_CFLAGS := -fstack-protector-strong
$(LIBCXX_MODELS): $(LIBCXX_BUILD)/%: %.cpp $(TEST_MODEL_HEADERS) | $(SIM_LIBRARY)
	@mkdir -p $(@D)
	$(LIBCXX_COMPILER) $(FILE_CFLAGS) $< $(MODEL_LIBS) -ldl -o $@

$(LIBCXX_BUILD)/tests/sharers/cxx: tests/sharing/programs/cxx.cpp $$(SHARERS_INPUTS) | $(SIM_LIBRARY)
	@mkdir -p $(@D)
	$(LIBCXX_COMPILER) $< $(MODEL_LIBS) -o $@
LIBCXX_MODELS += $(LIBCXX_BUILD)/tests/sharers/cxx

test-programs: $(LIBCXX_MODELS)

with_libcxx = TESTED_BUILD=$(abspath $(LIBCXX_BUILD)) $(BUILD)/tests/$(1) --filter '$(2)'

.PHONY: libcxx-tests
libcxx-tests: $(LIBRARY) $(LIBCXX_MODELS) $(addprefix $(BUILD)/tests/,preload process sharing)
	@echo "== with libc++"
	@$(call with_libcxx,preload,@(cxx_library/*|early/*|committed/*|parallelism/the_cxx_library))
	@$(call with_libcxx,process,processes/*@(exception|throw)*)
	@$(call with_libcxx,sharing,*cxx*)
