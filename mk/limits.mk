# What tests/limits needs beyond the test models.

$(BUILD)/tests/%.so: tests/limits/programs/%.c
	@mkdir -p $(@D)
	$(CC) $(OWN_CPPFLAGS) $(CPPFLAGS) $(OWN_CFLAGS) $(CFLAGS) -fPIC -shared $(LDFLAGS) $< -ldl -o $@

test-inputs: $(addprefix $(BUILD)/tests/,container.so failing.so strict_overcommit.so \
	models/scale-instrumented)
