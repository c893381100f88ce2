/*
 * blocks.h
 *		Reading and writing the index's pages.
 */
#ifndef HLL_BLOCKS_H
#define HLL_BLOCKS_H

#include "access/genam.h"
#include "storage/bufmgr.h"

#include "index/layout.h"

#define HLL_REINDEX_HINT "Please REINDEX it."

/* An open index, and how its pages are to be read. */
typedef struct HllFile
{
	Relation			 index;
	BufferAccessStrategy strategy;	 /* NULL but in upkeep */
	bool				 is_analyze; /* for the statistics of cost delays */
} HllFile;

extern void hll_report_damage(const HllFile *file, BlockNumber block)
	__attribute__((noreturn));
extern pg_crc32c hll_checksum(const void *bytes, size_t from, size_t to);
extern void		 hll_file_pause(const HllFile *file);

extern Buffer hll_lock_unchecked_block(const HllFile *file, BlockNumber block,
									   int mode);
extern bool	  hll_page_is_sound(Page page);
extern Buffer hll_lock_block(const HllFile *file, BlockNumber block, int mode);

extern void hll_write_first_block(Relation index, ForkNumber fork,
								  const void *bytes, size_t size);
extern void hll_replace_page(const HllFile *file, Buffer buffer,
							 uint32 generation, const void *bytes,
							 size_t size);
extern void hll_write_block(const HllFile *file, BlockNumber block,
							bool is_new, uint32 generation, const void *bytes,
							size_t size);
extern void hll_update_block(const HllFile *file, BlockNumber block,
							 size_t offset, const void *bytes, size_t size);

static inline char *
hll_page_contents(Buffer buffer)
{
	return PageGetContents(BufferGetPage(buffer));
}

static inline HllPageTrailer *
hll_page_trailer(Page page)
{
	return (HllPageTrailer *) (page + BLCKSZ - sizeof(HllPageTrailer));
}

#endif /* HLL_BLOCKS_H */
