/*
 * moving_files.h
 *		Temporary files for a moving aggregate whose state outgrows work_mem.
 */
#ifndef HLL_MOVING_FILES_H
#define HLL_MOVING_FILES_H

#include "fmgr.h"

#include "core/register_queue.h"

extern HllStackFiles hll_moving_files(FunctionCallInfo fcinfo);

#endif /* HLL_MOVING_FILES_H */
