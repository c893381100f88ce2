/*
 * matrix.c
 *		The textbook functions: the matrix hash h, the selector f, and rho.
 */
#include "core/matrix.h"

#include <stdbool.h>

#define SELECTOR_MULTIPLIER UINT32_C(0xbc164501)

/* The first row gives the most significant bit of h. */
static const uint32_t matrix_rows[32] = {
	0x21ae4036, 0x32435171, 0xac3338cf, 0xea97b40c, 0x0e504b22, 0x9ff9a4ef,
	0x111d014d, 0x934f3787, 0x6cd079bf, 0x69db5c31, 0xdf3c28ed, 0x40daf2ad,
	0x82a5891c, 0x4659c7b0, 0x73dc0ca8, 0xdad3aca2, 0x00c74c7e, 0x9a2521e2,
	0xf38eb6aa, 0x64711ab6, 0x5823150a, 0xd13a3a9a, 0x30a5aa04, 0x0fb9a1da,
	0xef785119, 0xc9f0b067, 0x1e7dde42, 0xdda4a7b2, 0x1a1c2640, 0x297c0633,
	0x744edb48, 0x19adce93};

/* h is linear, so it is the XOR of its values at each byte of x. */
static uint32_t byte_tables[4][256];
static bool		byte_tables_built = false;

static uint32_t
multiply(uint32_t x)
{
	uint32_t product = 0;

	for (int row = 0; row < 32; row++)
		product = product << 1 | __builtin_parity(matrix_rows[row] & x);
	return product;
}

static void
build_byte_tables(void)
{
	for (int position = 0; position < 4; position++)
		for (uint32_t byte = 0; byte < 256; byte++)
			byte_tables[position][byte] = multiply(byte << (8 * position));
	byte_tables_built = true;
}

/*
 * h(x) = A x mod 2.
 */
uint32_t
hll_matrix_hash(uint32_t x)
{
	if (!byte_tables_built)
		build_byte_tables();
	return byte_tables[0][x & 0xff] ^ byte_tables[1][(x >> 8) & 0xff] ^
		   byte_tables[2][(x >> 16) & 0xff] ^ byte_tables[3][x >> 24];
}

/*
 * f(x): the register that x belongs to.
 */
uint32_t
hll_matrix_select(uint32_t x, int log2m)
{
	return ((x * SELECTOR_MULTIPLIER) & 0x7fffffff) >> (31 - log2m);
}

/*
 * The position of the first 1 bit, counting from the most significant.
 */
int
hll_matrix_rho(uint32_t y)
{
	return y == 0 ? HLL_MATRIX_MAX_RHO : __builtin_clz(y) + 1;
}

/*
 * The word that makes hll_sketch_add raise register f(x) to rho(h(x)), so
 * that both kinds of sketch are filled by the same code.
 */
uint64_t
hll_matrix_item(uint32_t x, int log2m)
{
	int rho = hll_matrix_rho(hll_matrix_hash(x));

	return UINT64_C(1) << (log2m + rho - 1) | hll_matrix_select(x, log2m);
}
