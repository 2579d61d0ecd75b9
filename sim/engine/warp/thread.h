/* Starts one of the engine's threads, or ends the run with the cause. */
#pragma once

#include <pthread.h>

/* With stack_bytes 0 it gets a stack like the main thread's, since any event may run on it. */
pthread_t thread_start(void *(*function)(void *argument), void *argument, size_t stack_bytes);
