# What tests/placement preloads in place of a kernel with several NUMA nodes.

test-inputs: $(BUILD)/tests/moves.so

$(BUILD)/tests/moves.so: tests/placement/programs/moves.c
	@mkdir -p $(@D)
	$(CC) -D_GNU_SOURCE $(OWN_CFLAGS) $(CFLAGS) -fPIC -shared $(LDFLAGS) $< -ldl -o $@
