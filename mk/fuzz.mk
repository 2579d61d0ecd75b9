# `make fuzz` runs libFuzzer on the settings parser. Inputs worth keeping stay in the build folder.

FUZZ_SECONDS ?= 60
FUZZER := $(BUILD)/fuzz/settings

$(FUZZER): tests/fuzz/settings.c $(wildcard base/*.[ch])
	@mkdir -p $(@D)/corpus
	clang $(OWN_CPPFLAGS) $(OWN_CFLAGS) -O1 -g -fsanitize=fuzzer,address,undefined \
		-fno-sanitize-recover=all $(filter %.c,$^) -lm -o $@

.PHONY: fuzz
fuzz: $(FUZZER)
	$< -max_total_time=$(FUZZ_SECONDS) -max_len=4200 -dict=tests/fuzz/settings.dict \
		-artifact_prefix=$(<D)/ $(<D)/corpus
