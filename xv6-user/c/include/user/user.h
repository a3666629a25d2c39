// The system calls and library that every xv6 has. A program may define its own
// version of any of these functions. Our additions are in user/sched.h.
#pragma once

#include "kernel/types.h"

#define SBRK_ERROR ((char *)-1)

struct stat;

// Processes
int fork(void);
int exec(const char *path, char **argv);
int exit(int status) __attribute__((noreturn));
int wait(int *status);
int kill(int pid);
int getpid(void);

// Time, in ticks. sleep is the older name of pause.
int pause(int ticks);
int sleep(int ticks);
int uptime(void);

// Memory
char *sbrk(int bytes);
char *sbrklazy(int bytes);
char *sys_sbrk(int bytes, int how);
void *malloc(uint bytes);
void free(void *block);

// Descriptors
int open(const char *path, int flags);
int close(int fd);
int read(int fd, void *buffer, int length);
int write(int fd, const void *buffer, int length);
int dup(int fd);
int pipe(int *fds);
int fstat(int fd, struct stat *out);
int sync(void);

// Names
int chdir(const char *path);
int mkdir(const char *path);
int mknod(const char *path, short major, short minor);
int link(const char *old, const char *name);
int unlink(const char *path);
int stat(const char *path, struct stat *out);

// Formats are %d %u %x %p %f %s %c and %%, with an optional width, precision and l or ll.
void printf(const char *format, ...);
void fprintf(int fd, const char *format, ...);
char *gets(char *line, int size);

// Strings
uint strlen(const char *text);
int strcmp(const char *a, const char *b);
char *strcpy(char *to, const char *from);
char *strchr(const char *text, char wanted);
int atoi(const char *text);
int memcmp(const void *a, const void *b, uint length);
void *memcpy(void *to, const void *from, uint length);
void *memmove(void *to, const void *from, int length);
void *memset(void *to, int byte, uint length);
