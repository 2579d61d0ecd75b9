"""The benchmarks behind `make bench`. They print Markdown, and are no part of the tests."""
