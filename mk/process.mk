# The tests run processes under the modes with store hooks too.
test-inputs: $(BUILD)/tests/hooked/processes
$(BUILD)/tests/hooked/processes: tests/models/processes.c $(HOOKED_INPUTS) | $(SIM_LIBRARY)
	@mkdir -p $(@D)
	$(CC) $(MODEL_CFLAGS) $(call hooks_for,$(CC)) $< $(HOOK_LIBS) $(MODEL_LIBS) -o $@

# The switch between stacks is assembly that link-time optimization cannot see into. It keeps no
# shadow stack either, so the library must not claim to.
$(BUILD)/obj/sim/process/switch.o: FILE_CFLAGS := -fno-lto -fcf-protection=none
