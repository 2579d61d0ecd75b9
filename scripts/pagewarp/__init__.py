"""The pagewarp command, and the parts of it that the benchmarks share."""
