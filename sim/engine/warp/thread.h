/* Starts one of the engine's threads, or ends the run with the cause. */
#pragma once

#include <pthread.h>

/* With stack_bytes 0 it gets a stack like the main thread's, since any event may run on it. */
pthread_t thread_start(void *(*function)(void *argument), void *argument, size_t stack_bytes);

/* The child of an event's fork has none of the threads that were started before. There the main
 * thread does the workers' jobs until the stint has ended, and this waits for nothing. */
void thread_join(pthread_t thread);
