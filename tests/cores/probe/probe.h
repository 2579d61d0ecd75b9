/* Measures this machine's prices, and prints them as tests/cores/prices.txt has them. */
#pragma once

#include <pthread.h>

/* The median of several tries, in nanoseconds for each call. */
double probe_time(void (*operation)(void), unsigned calls);

double probe_median(double *values, unsigned count);
void probe_print(const char *name, double nanoseconds);

/* On the second core that the process may use. The main thread has the first. */
pthread_t probe_start_neighbour(void *(*function)(void *unused));

void probe_one_core(void);
void probe_two_cores(void);
void probe_protection(void);
