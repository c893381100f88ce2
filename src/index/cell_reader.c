/*
 * cell_reader.c
 *		Reading the cells of a summary.
 *
 * A union cannot be undone, so all the wanted sections of a range are copied
 *and checked before any is used.  cell_layout.h has the format.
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

struct HllCellReader
{
	HllStorage		  *storage;
	const HllSlotHead *head;

	/* What has been fetched of the current range */
	HllCellRequest request;
	Space		   chunk_list;
	uint32		   chunk_count;
	Space		   sections;
	HllValuesHead  registers[INDEX_MAX_KEYS]; /* by column, over all chunks */

	/* The next chunk to look at, and where its first section would be */
	uint32		 next_chunk;
	const uint8 *next_section;

	/* The current chunk */
	int			 cells;
	const uint8 *columns[INDEX_MAX_KEYS];
	const uint8 *fields[HLL_CELL_FIELDS];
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
	free_space(&reader->sections);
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

static const HllChunkEntry *
chunk_entry(const HllCellReader *reader, uint32 number)
{
	return (const HllChunkEntry *) (reader->chunk_list.bytes +
									number * hll_chunk_entry_size(
												 &reader->storage->shape));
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

/* The column whose values are in a section other than a chunk's first */
static int
column_of_section(const HllShape *shape, int section)
{
	Assert(section > 0);
	return shape->cells.keys + section - 1;
}

static bool
wants_section(const HllCellReader *reader, int section)
{
	return section == 0 ||
		   reader->request
			   .columns[column_of_section(&reader->storage->shape, section)];
}

static bool
fetch_chunk_list(HllCellReader *reader)
{
	const HllShape *shape = &reader->storage->shape;
	HllSection		list = hll_head_tail(shape, reader->head)->chunk_list;

	reader->chunk_count = list.size / hll_chunk_entry_size(shape);
	return hll_slot_read_section(
		reader->storage, reader->head, list,
		reserve(reader, &reader->chunk_list, list.size));
}

static size_t
wanted_size(const HllCellReader *reader)
{
	int	   sections = 1 + hll_included_columns(&reader->storage->shape);
	size_t size = 0;

	for (uint32 i = 0; i < reader->chunk_count; i++)
	{
		const HllChunkEntry *entry = chunk_entry(reader, i);

		if (!wants_chunk(&reader->request, entry))
			continue;
		for (int j = 0; j < sections; j++)
			size += wants_section(reader, j) ? entry->sections[j].size : 0;
	}
	return size;
}

static void
note_registers(HllValuesHead *all, const HllValuesHead *section)
{
	if (section->flags == 0)
		return;
	all->hashes =
		all->flags == 0 ? section->hashes : Min(all->hashes, section->hashes);
	all->flags |= section->flags;
}

/*
 * Copies the wanted sections to "to", one after another if they are to be
 * kept.
 */
static bool
fetch_sections(HllCellReader *reader, uint8 *to, bool keep)
{
	const HllShape *shape = &reader->storage->shape;
	uint64			offset = hll_head_size(shape);

	memset(reader->registers, 0, sizeof(reader->registers));
	for (uint32 i = 0; i < reader->chunk_count; i++)
	{
		const HllChunkEntry *entry = chunk_entry(reader, i);
		bool				 wanted = wants_chunk(&reader->request, entry);

		for (int j = 0; j <= hll_included_columns(shape); j++)
		{
			HllSection section = {offset, entry->sections[j].size,
								  entry->sections[j].checksum};

			offset += section.size;
			if (!wanted || !wants_section(reader, j))
				continue;
			if (!hll_slot_read_section(reader->storage, reader->head, section,
									   to))
				return false;
			if (j > 0)
				note_registers(&reader->registers[column_of_section(shape, j)],
							   (HllValuesHead *) to);
			to += keep ? section.size : 0;
		}
	}
	return true;
}

/*
 * Copies the chunks of the current summary that may have wanted cells.  The
 * request's hashes must last until the last chunk has been read.
 */
HllFetchResult
hll_cells_fetch(HllCellReader *reader, const HllCellRequest *request)
{
	size_t size;

	reader->request = *request;
	if (hll_head_tail(&reader->storage->shape, reader->head)->chunk_list.size >
		request->memory)
		return HLL_FETCH_TOO_LARGE;
	if (!fetch_chunk_list(reader))
		return HLL_FETCH_REPLACED;

	size = wanted_size(reader);
	if (size > request->memory)
		return HLL_FETCH_TOO_LARGE;
	if (!fetch_sections(reader, reserve(reader, &reader->sections, size),
						true))
		return HLL_FETCH_REPLACED;

	reader->next_chunk = 0;
	reader->next_section = reader->sections.bytes;
	return HLL_FETCH_DONE;
}

/*
 * Checks all the cells of the current summary.  False if it has been replaced.
 */
bool
hll_cells_verify(HllSummaries *summaries)
{
	HllCellReader *reader = hll_cells_begin(summaries);
	bool		   found = fetch_chunk_list(reader);
	size_t		   largest = 0;

	memset(reader->request.columns, true, sizeof(reader->request.columns));
	for (uint32 i = 0; found && i < reader->chunk_count; i++)
		for (int j = 0; j <= hll_included_columns(&reader->storage->shape);
			 j++)
			largest = Max(largest, chunk_entry(reader, i)->sections[j].size);
	found = found &&
			fetch_sections(reader, reserve(reader, &reader->sections, largest),
						   false);
	hll_cells_end(reader);
	return found;
}

/* If not, the fetched bodies serve any sketch of their hashes. */
bool
hll_cells_have_registers(const HllCellReader *reader, int column)
{
	return reader->registers[column].flags != 0;
}

/*
 * Could every fetched body of a column stand in for its rows, in a sketch with
 * these parameters?
 */
bool
hll_cells_serve(const HllCellReader *reader, int column, HllParams params)
{
	HllColumnHead weakest = {.hashes = reader->registers[column].hashes,
							 .flags = reader->registers[column].flags};

	Assert(reader->request.columns[column]);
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
		reader->columns[i] = at;
		at +=
			sizeof(HllDictionaryHead) + ((const HllDictionaryHead *) at)->size;
		at = hll_skip_packed(at, reader->cells);
	}
	for (int i = 0; i < HLL_CELL_FIELDS; i++)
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
	const HllShape *shape = &reader->storage->shape;

	while (reader->next_chunk < reader->chunk_count)
	{
		const HllChunkEntry *entry = chunk_entry(reader, reader->next_chunk++);

		if (!wants_chunk(&reader->request, entry))
			continue;
		open_keys(reader, reader->next_section);
		reader->next_section += entry->sections[0].size;
		for (int i = 1; i <= hll_included_columns(shape); i++)
		{
			if (!wants_section(reader, i))
				continue;
			reader->columns[column_of_section(shape, i)] =
				reader->next_section;
			reader->next_section += entry->sections[i].size;
		}
		return reader->cells;
	}
	return 0;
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
		(const HllDictionaryHead *) reader->columns[key];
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
			/* As in a row of the table, padding is zero and no short header
			 * is. */
			if (column->attlen != -1 || !VARATT_NOT_PAD_BYTE(at))
				at = (const uint8 *) TYPEALIGN(sizeof(uint64), at);
			result->values[code] = hll_widen(PointerGetDatum(at));
			at = att_addlength_pointer(at, column->attlen, at);
		}
	}
}

void
hll_cells_load_field(const HllCellReader *reader, HllCellField field,
					 int64 *result)
{
	hll_unpack_numbers(result, reader->fields[field], reader->cells);
}

void
hll_cells_load_values(const HllCellReader *reader, int column,
					  HllChunkValues *result)
{
	const HllValuesHead *head =
		(const HllValuesHead *) reader->columns[column];
	const uint8 *nulls = (const uint8 *) (head + 1);
	const uint8 *packed_lengths = hll_skip_packed(nulls, reader->cells);
	int64		 registers = hll_registers_length(&reader->storage->shape);
	int64		 lengths[HLL_CHUNK_CELLS];
	uint32		 start = 0;

	Assert(reader->request.columns[column]);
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
