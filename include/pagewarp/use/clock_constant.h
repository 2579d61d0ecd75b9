/* The rate of CLOCK_READ in <timer.h>, which counts nanoseconds on every machine. */
#pragma once

#define CLOCKS_PER_US 1000ULL
