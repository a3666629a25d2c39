#pragma once

typedef __UINT8_TYPE__ uchar, uint8;
typedef __UINT16_TYPE__ ushort, uint16;
typedef __UINT32_TYPE__ uint, uint32;
typedef __UINT64_TYPE__ uint64, pde_t;
