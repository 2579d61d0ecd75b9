# The tests run processes under the modes with store hooks too.
HOOKED_PROCESS_MODELS := $(BUILD)/tests/hooked/processes $(BUILD)/tests/hooked/mobile
test-inputs: $(HOOKED_PROCESS_MODELS)
$(HOOKED_PROCESS_MODELS): $(BUILD)/tests/hooked/%: tests/models/%.c $(HOOKED_INPUTS) | $(SIM_LIBRARY)
	@mkdir -p $(@D)
	$(CC) $(MODEL_CFLAGS) $(call hooks_for,$(CC)) $< $(HOOK_LIBS) $(MODEL_LIBS) -o $@

# The switch between stacks is assembly that link-time optimization cannot see into. It keeps no
# shadow stack either, so the library must not claim to.
$(BUILD)/obj/sim/interfaces/process/switch.o: FILE_CFLAGS := -fno-lto -fcf-protection=none
