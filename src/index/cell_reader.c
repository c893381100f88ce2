/*
 * cell_reader.c
 *		Reading the cells of a summary.
 *
 * A union cannot be undone, so all the wanted sections of a range are copied
 * and checked before any is used.  cell_layout.h has the format.
 */
#include "postgres.h"

#include "utils/datum.h"
#include "utils/memutils.h"
#include "utils/rel.h"

#include "index/cell_reader.h"
#include "index/packing.h"
#include "index/slots.h"
#include "server/server_version.h"

/* Memory that is used again for each range */
typedef struct Space
{
	uint8 *bytes;
	size_t size;
} Space;

/* A chunk that is wanted */
typedef struct Chunk
{
	const HllChunkEntry *entry;
	uint64				 offset; /* in the slot */
} Chunk;

struct HllCellReader
{
	HllStorage		  *storage;
	const HllSlotHead *head;

	/* What has been fetched of the current range */
	HllCellRequest request;
	Space		   chunk_list;
	Space		   chunks;
	uint32		   chunk_count;
	Space		   copies;
	HllValuesHead  registers[HLL_MAX_SECTIONS]; /* over all chunks */

	/* The next chunk, and the copy of its first section */
	uint32		 next_chunk;
	const uint8 *next_copy;

	/* The current chunk */
	int			 cells;
	const uint8 *sections[HLL_MAX_SECTIONS];
	const uint8 *keys[INDEX_MAX_KEYS];
	const uint8 *fields[HLL_CELL_TIME_OFFSET]; /* those among the keys */
};

HllCellReader *
hll_cells_begin(HllSummaries *summaries)
{
	HllCellReader *reader = palloc0(sizeof(HllCellReader));

	reader->storage = hll_summaries_storage(summaries);
	reader->head = hll_summaries_head(summaries);
	Assert(hll_has_cells(&reader->storage->shape));
	return reader;
}

static void
free_space(Space *space)
{
	if (space->bytes != NULL)
		pfree(space->bytes);
	*space = (Space){0};
}

void
hll_cells_end(HllCellReader *reader)
{
	free_space(&reader->chunk_list);
	free_space(&reader->chunks);
	free_space(&reader->copies);
	pfree(reader);
}

/* Ranges differ a little in size, so this leaves some room to spare. */
static uint8 *
reserve(HllCellReader *reader, Space *space, size_t size)
{
	if (space->bytes == NULL || size > space->size)
	{
		free_space(space);
		space->bytes =
			MemoryContextAllocHuge(GetMemoryChunkContext(reader),
								   size + size / 8 + HLL_PACKED_OVERREAD);
		space->size = size + size / 8;
	}
	memset(space->bytes + size, 0, HLL_PACKED_OVERREAD);
	return space->bytes;
}

static bool
wants_chunk(const HllCellRequest *request, const HllChunkEntry *entry)
{
	int low = 0;
	int high = request->hash_count;

	if (request->hashes == NULL)
		return true;
	while (low < high)
	{
		int middle = low + (high - low) / 2;

		if (request->hashes[middle] < entry->first_hash)
			low = middle + 1;
		else
			high = middle;
	}
	return low < request->hash_count &&
		   request->hashes[low] <= entry->last_hash;
}

/*
 * Reads the chunk list, and finds the wanted chunks in it.
 */
static bool
find_chunks(HllCellReader *reader)
{
	const HllShape *shape = &reader->storage->shape;
	HllSection		list = hll_head_tail(shape, reader->head)->chunk_list;
	size_t			entry_size = hll_chunk_entry_size(shape);
	int				sections = hll_section_count(shape);
	uint8		   *entries = reserve(reader, &reader->chunk_list, list.size);
	Chunk		   *chunks = (Chunk *) reserve(reader, &reader->chunks,
											   list.size / entry_size * sizeof(Chunk));
	uint64			offset = hll_head_size(shape);

	if (!hll_slot_read_section(reader->storage, reader->head, list, entries))
		return false;

	reader->chunk_count = 0;
	for (size_t at = 0; at < list.size; at += entry_size)
	{
		const HllChunkEntry *entry = (const HllChunkEntry *) (entries + at);

		if (wants_chunk(&reader->request, entry))
			chunks[reader->chunk_count++] = (Chunk){entry, offset};
		for (int i = 0; i < sections; i++)
			offset += entry->sections[i].size;
	}
	return true;
}

static const Chunk *
chunk_at(const HllCellReader *reader, uint32 number)
{
	Assert(number < reader->chunk_count);
	return (const Chunk *) reader->chunks.bytes + number;
}

/* The sum of the wanted sections' sizes, or else the largest of them */
static size_t
wanted_size(const HllCellReader *reader, bool sum)
{
	size_t size = 0;

	for (uint32 i = 0; i < reader->chunk_count; i++)
		for (int j = 0; j < hll_section_count(&reader->storage->shape); j++)
		{
			size_t own = reader->request.sections[j]
							 ? chunk_at(reader, i)->entry->sections[j].size
							 : 0;

			size = sum ? size + own : Max(size, own);
		}
	return size;
}

/*
 * Copies the wanted sections, one after another if they are to be kept.
 */
static bool
fetch_sections(HllCellReader *reader, bool keep)
{
	uint8 *to = reserve(reader, &reader->copies, wanted_size(reader, keep));

	memset(reader->registers, 0, sizeof(reader->registers));
	for (uint32 i = 0; i < reader->chunk_count; i++)
	{
		const Chunk *chunk = chunk_at(reader, i);
		uint64		 offset = chunk->offset;

		for (int j = 0; j < hll_section_count(&reader->storage->shape); j++)
		{
			HllSection section = {offset, chunk->entry->sections[j].size,
								  chunk->entry->sections[j].checksum};

			offset += section.size;
			if (!reader->request.sections[j])
				continue;
			if (!hll_slot_read_section(reader->storage, reader->head, section,
									   to))
				return false;
			if (j >= HLL_FIRST_VALUES_SECTION)
				hll_note_registers(&reader->registers[j],
								   *(HllValuesHead *) to);
			to += keep ? section.size : 0;
		}
	}
	return hll_slot_is_unchanged(reader->storage, reader->head);
}

/*
 * Copies the chunks of the current summary that may have wanted cells.  The
 * request's hashes must last until the last chunk has been read.
 */
HllFetchResult
hll_cells_fetch(HllCellReader *reader, const HllCellRequest *request)
{
	Assert(request->sections[HLL_KEYS_SECTION]);
	reader->request = *request;
	if (hll_head_tail(&reader->storage->shape, reader->head)->chunk_list.size >
		request->memory)
		return HLL_FETCH_TOO_LARGE;
	if (!find_chunks(reader))
		return HLL_FETCH_REPLACED;
	if (wanted_size(reader, true) > request->memory)
		return HLL_FETCH_TOO_LARGE;
	if (!fetch_sections(reader, true))
		return HLL_FETCH_REPLACED;

	hll_cells_rewind(reader);
	return HLL_FETCH_DONE;
}

/* Goes back to before the first fetched chunk. */
void
hll_cells_rewind(HllCellReader *reader)
{
	reader->next_chunk = 0;
	reader->next_copy = reader->copies.bytes;
}

/*
 * Checks all the cells of the current summary.  False if it has been replaced.
 */
bool
hll_cells_verify(HllSummaries *summaries)
{
	HllCellReader *reader = hll_cells_begin(summaries);
	bool		   found;

	memset(reader->request.sections, true, sizeof(reader->request.sections));
	found = find_chunks(reader) && fetch_sections(reader, false);
	hll_cells_end(reader);
	return found;
}

static int
values_section(const HllCellReader *reader, int column)
{
	int section = hll_values_section(&reader->storage->shape, column);

	Assert(reader->request.sections[section]);
	return section;
}

/* If not, the fetched bodies serve any sketch of their hashes. */
bool
hll_cells_have_registers(const HllCellReader *reader, int column)
{
	return reader->registers[values_section(reader, column)].flags != 0;
}

/*
 * Could every fetched body of a column stand in for its rows, in a sketch with
 * these parameters?
 */
bool
hll_cells_serve(const HllCellReader *reader, int column, HllParams params)
{
	HllValuesHead all = reader->registers[values_section(reader, column)];
	HllColumnHead weakest = {.hashes = all.hashes, .flags = all.flags};

	return hll_body_serves(&weakest, reader->storage->shape.log2m, params);
}

static void
open_keys(HllCellReader *reader, const uint8 *at)
{
	reader->cells = (int) ((const HllKeysHead *) at)->cells;
	Assert(reader->cells > 0 && reader->cells <= HLL_CHUNK_CELLS);

	at += sizeof(HllKeysHead);
	for (int i = 0; i < reader->storage->shape.cells.keys; i++)
	{
		reader->keys[i] = at;
		at +=
			sizeof(HllDictionaryHead) + ((const HllDictionaryHead *) at)->size;
		at = hll_skip_packed(at, reader->cells);
	}
	for (int i = 0; i < (int) lengthof(reader->fields); i++)
	{
		reader->fields[i] = at;
		at = hll_skip_packed(at, reader->cells);
	}
}

/*
 * Moves to the next fetched chunk, and returns its number of cells; 0 at the
 * end.
 */
int
hll_cells_next_chunk(HllCellReader *reader)
{
	const HllChunkEntry *entry;

	if (reader->next_chunk == reader->chunk_count)
		return 0;

	entry = chunk_at(reader, reader->next_chunk++)->entry;

	/* The keys come first, and are always fetched. */
	open_keys(reader, reader->next_copy);
	for (int i = 0; i < hll_section_count(&reader->storage->shape); i++)
	{
		reader->sections[i] =
			reader->request.sections[i] ? reader->next_copy : NULL;
		reader->next_copy +=
			reader->request.sections[i] ? entry->sections[i].size : 0;
	}
	return reader->cells;
}

/* In any of the fetched columns? */
bool
hll_chunk_has_registers(const HllCellReader *reader)
{
	for (int i = HLL_FIRST_VALUES_SECTION;
		 i < hll_section_count(&reader->storage->shape); i++)
		if (reader->sections[i] != NULL &&
			((const HllValuesHead *) reader->sections[i])->flags != 0)
			return true;
	return false;
}

/*
 * Values that are passed by reference point into the chunk, and last until the
 * next range is fetched.  The time key's are the starts of steps.
 */
void
hll_cells_load_key(const HllCellReader *reader, int key, HllChunkKey *result)
{
	const FormData_pg_attribute *column =
		TupleDescAttr(RelationGetDescr(reader->storage->file.index), key);
	const HllDictionaryHead *head =
		(const HllDictionaryHead *) reader->keys[key];
	const uint8 *at = (const uint8 *) (head + 1);

	Assert(key < reader->storage->shape.cells.keys);
	result->code_count = head->codes;
	result->null_code = head->null_code;
	hll_unpack_numbers(result->codes, at + head->size, reader->cells);

	for (int code = 0; code < head->codes; code++)
	{
		if (code == head->null_code)
			result->values[code] = 0;
		else if (column->attbyval)
		{
			result->values[code] = *(const int64 *) at;
			at += sizeof(int64);
		}
		else
		{
			/*
			 * As in a row of the table, padding is zero and no short header
			 * is.
			 */
			if (column->attlen != -1 || !VARATT_NOT_PAD_BYTE(at))
				at = (const uint8 *) TYPEALIGN(sizeof(uint64), at);
			result->values[code] = hll_widen(PointerGetDatum(at));
			at = att_addlength_pointer(at, column->attlen, at);
		}
	}
}

static void
load_time_spans(const HllCellReader *reader, int64 *result)
{
	int64 spans[HLL_CHUNK_CELLS + 1];
	int	  count = 0;

	hll_unpack_numbers(result, reader->fields[HLL_CELL_ROWS], reader->cells);
	for (int i = 0; i < reader->cells; i++)
		count += result[i] > 1;
	hll_unpack_numbers(
		spans,
		hll_skip_packed(reader->sections[HLL_TIMES_SECTION], reader->cells),
		count);
	spans[count] = 0;

	for (int i = 0, next = 0; i < reader->cells; i++)
	{
		bool has_span = result[i] > 1;

		result[i] = spans[next] * has_span;
		next += has_span;
	}
}

void
hll_cells_load_field(const HllCellReader *reader, HllCellField field,
					 int64 *result)
{
	Assert(field < HLL_CELL_TIME_OFFSET ||
		   reader->request.sections[HLL_TIMES_SECTION]);
	if (field == HLL_CELL_TIME_SPAN)
		load_time_spans(reader, result);
	else
		hll_unpack_numbers(result,
						   field == HLL_CELL_TIME_OFFSET
							   ? reader->sections[HLL_TIMES_SECTION]
							   : reader->fields[field],
						   reader->cells);
}

void
hll_cells_load_values(const HllCellReader *reader, int column,
					  HllChunkValues *result)
{
	const HllValuesHead *head =
		(const HllValuesHead *)
			reader->sections[values_section(reader, column)];
	const uint8 *nulls = (const uint8 *) (head + 1);
	const uint8 *packed_lengths = hll_skip_packed(nulls, reader->cells);
	int64		 registers = hll_registers_length(&reader->storage->shape);
	int64		 lengths[HLL_CHUNK_CELLS];
	uint32		 start = 0;

	result->has_nulls = !hll_packed_are_zeros(nulls);
	if (result->has_nulls)
		hll_unpack_numbers(result->nulls, nulls, reader->cells);
	hll_unpack_numbers(lengths, packed_lengths, reader->cells);
	result->bodies = (HllBodies){
		reader->storage->shape.log2m,
		(const uint64 *) hll_skip_packed(packed_lengths, reader->cells),
		result->starts, head->flags != 0 ? result->are_registers : NULL};

	for (int i = 0; head->flags != 0 && i < reader->cells; i++)
	{
		result->are_registers[i] = lengths[i] == registers;
		lengths[i] -= result->are_registers[i];
	}
	for (int i = 0; i < reader->cells; i++)
	{
		result->starts[i] = start;
		start += lengths[i];
	}
	result->starts[reader->cells] = start;
}
