# The shim of tests/limits/test_overcommit.c.

test-inputs: $(BUILD)/tests/strict_overcommit.so
