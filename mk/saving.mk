# The program that resumes a saved run, and what tests/saving needs.

$(RESTORER): $(call objects_in,image/restorer base base/process) $(BUILD)/obj/image/processor.o
	@mkdir -p $(@D)
	$(CC) $(CFLAGS) -pthread $(LDFLAGS) $^ -lzstd -ldl -lm -o $@

all: $(RESTORER)
