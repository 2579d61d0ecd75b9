/* Reads the small files of /proc and /sys, with raw system calls and no allocation. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* The field'th number of the file, from 0. False without the file, or for "max" or -1. */
bool kernel_file_number(const char *path, unsigned field, uint64_t *number);

/* The number after the label in /proc/self/status, in bytes; 0 if unknown. */
size_t kernel_status_bytes(const char *label);

/* The name of the program that traces this process; empty if none does. */
enum { KERNEL_NAME_BYTES = 17 };
void kernel_tracer_name(char name[KERNEL_NAME_BYTES]);

/* The tightest limits of the process's control group and those above it, version 1 or 2. */
struct cgroup_limits {
    uint64_t memory_bytes; /* UINT64_MAX is none */
    uint64_t cores;        /* the CPU quota, rounded up; UINT64_MAX is none */
};

/* The membership file is /proc/self/cgroup and the mount /sys/fs/cgroup. */
struct cgroup_limits kernel_cgroup_limits(const char *membership_file, const char *mount);
