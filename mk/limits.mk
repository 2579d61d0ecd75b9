# What tests/limits needs beyond the test models.

$(BUILD)/tests/failing.so: tests/limits/programs/failing.c
	@mkdir -p $(@D)
	$(CC) $(OWN_CPPFLAGS) $(CPPFLAGS) $(OWN_CFLAGS) $(CFLAGS) -fPIC -shared $(LDFLAGS) $< -ldl -o $@

test-inputs: $(BUILD)/tests/failing.so $(BUILD)/tests/models/scale-instrumented
