/*
 * md5.h
 *		RFC 1321, to compare a sketch with what SQL's md5() printed for it.
 */
#ifndef TEST_MD5_H
#define TEST_MD5_H

#include "stored.h"

extern Stored md5_of(Stored message);

#endif /* TEST_MD5_H */
