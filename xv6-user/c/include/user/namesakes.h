// Courses give some of our calls' names to calls with other arguments, and a linker compares only
// names. So a use with another number of arguments gets another name: waitx(&a, &b) is
// waitx_with_2_arguments(&a, &b), which fails to link unless the program defines it.
//
// The compiler reads this file before every program.
#pragma once

#define XV6_SEVENTH(a, b, c, d, e, f, seventh, ...) seventh
#define XV6_BY_COUNT(name, if_two, if_three, ...)                                                  \
  XV6_SEVENTH(__VA_ARGS__, name##_with_6_arguments, name##_with_5_arguments,                       \
              name##_with_4_arguments, if_three, if_two, name##_with_1_argument, )(__VA_ARGS__)
#define XV6_TAKES_2(name, ...) XV6_BY_COUNT(name, name, name##_with_3_arguments, __VA_ARGS__)
#define XV6_TAKES_3(name, ...) XV6_BY_COUNT(name, name##_with_2_arguments, name, __VA_ARGS__)

#define setpriority(...) XV6_TAKES_2(setpriority, __VA_ARGS__)
#define setnice(...) XV6_TAKES_2(setnice, __VA_ARGS__)
#define settickets(...) XV6_TAKES_2(settickets, __VA_ARGS__)
#define waitx(...) XV6_TAKES_3(waitx, __VA_ARGS__)
