/*
 * blocks.c
 *		Reading and writing the index's pages.
 *
 * Only one is locked at a time, and every change goes through generic WAL.
 *
 * A damaged sketch would still give a number, and the server's own checksums
 * may be off.  So whatever a query takes from a page has passed one of ours.
 */
#include "postgres.h"

#include "access/generic_xlog.h"
#include "access/xloginsert.h"
#include "commands/vacuum.h"
#include "miscadmin.h"
#include "utils/rel.h"

#include "index/blocks.h"
#include "server/server_version.h"

void
hll_report_damage(const HllFile *file, BlockNumber block)
{
	ereport(ERROR, errcode(ERRCODE_INDEX_CORRUPTED),
			errmsg("index \"%s\" is damaged at block %u",
				   RelationGetRelationName(file->index), block),
			errhint(HLL_REINDEX_HINT));
}

pg_crc32c
hll_checksum(const void *bytes, size_t from, size_t to)
{
	pg_crc32c crc;

	INIT_CRC32C(crc);
	COMP_CRC32C(crc, (const char *) bytes + from, to - from);
	FIN_CRC32C(crc);
	return crc;
}

/*
 * Heeds a cancel, and in upkeep the cost delay.  No page may be locked.
 */
void
hll_file_pause(const HllFile *file)
{
	hll_vacuum_delay_point(file->is_analyze);
}

/* The server finds a short file or a bad page, but does not say what to do. */
static void
advise_on_read_error(void *index)
{
	if (geterrcode() == ERRCODE_DATA_CORRUPTED)
		errhint("Index \"%s\" is damaged. " HLL_REINDEX_HINT,
				RelationGetRelationName((Relation) index));
}

Buffer
hll_lock_unchecked_block(const HllFile *file, BlockNumber block, int mode)
{
	ErrorContextCallback context = {.previous = error_context_stack,
									.callback = advise_on_read_error,
									.arg = file->index};
	Buffer				 buffer;

	Assert(block != P_NEW);
	error_context_stack = &context;
	buffer = ReadBufferExtended(file->index, MAIN_FORKNUM, block, RBM_NORMAL,
								file->strategy);
	error_context_stack = context.previous;

	LockBuffer(buffer, mode);
	return buffer;
}

bool
hll_page_is_sound(Page page)
{
	return ((PageHeader) page)->pd_upper == BLCKSZ - sizeof(HllPageTrailer) &&
		   ((PageHeader) page)->pd_lower >= SizeOfPageHeaderData &&
		   hll_page_trailer(page)->page_id == HLL_INDEX_PAGE_ID;
}

Buffer
hll_lock_block(const HllFile *file, BlockNumber block, int mode)
{
	Buffer buffer = hll_lock_unchecked_block(file, block, mode);

	if (!hll_page_is_sound(BufferGetPage(buffer)))
		hll_report_damage(file, block);
	return buffer;
}

/* WAL leaves out what lies beyond pd_lower. */
static void
put_contents(Page page, size_t offset, const void *bytes, size_t size)
{
	PageHeader header = (PageHeader) page;
	char	  *to = PageGetContents(page) + offset;

	Assert(offset + size <= HLL_PAGE_CAPACITY);
	memcpy(to, bytes, size);
	header->pd_lower = Max(header->pd_lower, to + size - page);
}

static void
init_page(Page page, uint32 generation, const void *bytes, size_t size)
{
	PageInit(page, BLCKSZ, sizeof(HllPageTrailer));
	*hll_page_trailer(page) = (HllPageTrailer){.generation = generation,
											   .page_id = HLL_INDEX_PAGE_ID};
	put_contents(page, 0, bytes, size);
}

/*
 * Gives an empty fork its first page.
 */
void
hll_write_first_block(Relation index, ForkNumber fork, const void *bytes,
					  size_t size)
{
	Buffer buffer;

	if (RelationGetNumberOfBlocksInFork(index, fork) != 0)
		elog(ERROR, "index \"%s\" already contains data",
			 RelationGetRelationName(index));

	buffer = ReadBufferExtended(index, fork, P_NEW, RBM_NORMAL, NULL);
	LockBuffer(buffer, BUFFER_LOCK_EXCLUSIVE);

	/* Generic WAL would not log the init fork of an unlogged index. */
	START_CRIT_SECTION();
	init_page(BufferGetPage(buffer), 0, bytes, size);
	MarkBufferDirty(buffer);
	if (fork == INIT_FORKNUM || RelationNeedsWAL(index))
		log_newpage_buffer(buffer, true);
	END_CRIT_SECTION();

	UnlockReleaseBuffer(buffer);
}

/*
 * Replaces the whole of a locked page, and releases it.
 */
void
hll_replace_page(const HllFile *file, Buffer buffer, uint32 generation,
				 const void *bytes, size_t size)
{
	GenericXLogState *wal = GenericXLogStart(file->index);

	init_page(GenericXLogRegisterBuffer(wal, buffer, GENERIC_XLOG_FULL_IMAGE),
			  generation, bytes, size);
	GenericXLogFinish(wal);
	UnlockReleaseBuffer(buffer);
}

/*
 * Writes a block whatever it held, or adds it as the file's next.  Only the
 * builder extends the file, so that takes no lock.
 */
void
hll_write_block(const HllFile *file, BlockNumber block, bool is_new,
				uint32 generation, const void *bytes, size_t size)
{
	Buffer buffer;

	hll_file_pause(file);
	buffer =
		ReadBufferExtended(file->index, MAIN_FORKNUM, is_new ? P_NEW : block,
						   RBM_ZERO_AND_LOCK, file->strategy);
	if (BufferGetBlockNumber(buffer) != block)
		hll_report_damage(file, block);
	hll_replace_page(file, buffer, generation, bytes, size);
}

/*
 * Changes some of a block's contents, and logs only those.
 */
void
hll_update_block(const HllFile *file, BlockNumber block, size_t offset,
				 const void *bytes, size_t size)
{
	Buffer buffer = hll_lock_block(file, block, BUFFER_LOCK_EXCLUSIVE);
	GenericXLogState *wal = GenericXLogStart(file->index);

	put_contents(GenericXLogRegisterBuffer(wal, buffer, 0), offset, bytes,
				 size);
	GenericXLogFinish(wal);
	UnlockReleaseBuffer(buffer);
}
