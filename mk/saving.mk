# The program that resumes a saved run.

$(RESTORER): $(call objects_in,image/restorer base base/process) $(BUILD)/obj/image/processor.o
	@mkdir -p $(@D)
	$(CC) $(CFLAGS) -pthread $(LDFLAGS) $^ -lzstd -ldl -lm -o $@

all: $(RESTORER)

# The soak's cases, stopped, killed and resumed at random; see tests/soak/resumed.py --help.
.PHONY: soak-resumed
soak-resumed: soak-inputs $(RESTORER)
	python3 -B tests/soak/resumed.py --build $(BUILD) $(SOAK_RESUMED_FLAGS)
