// Only a program for the x86 xv6 asks for this header without its folder.
#error "This program is for the x86 xv6, and ours is for RISC-V. Include kernel/types.h, kernel/stat.h and user/user.h. Change printf(1, ...) to printf(...), printf(2, ...) to fprintf(2, ...), exit() to exit(0) and wait() to wait(0)."
