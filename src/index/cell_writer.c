/*
 * cell_writer.c
 *		Stores cells, a chunk at a time.
 *
 * cell_layout.h has the format.
 */
#include "postgres.h"

#include "utils/datum.h"

#include "index/body.h"
#include "index/cell_writer.h"
#include "index/packing.h"
#include "server/datum.h"

/*
 * A chunk ends with the leading key's value once it has so many bytes. Smaller
 * ones would lengthen the chunk list, which every query reads.
 */
#define MIN_CHUNK_SIZE 1024

/* Roughly what a cell takes besides its bodies */
#define CELL_OVERHEAD 12

/* This bounds the writer's memory where cells have registers. */
#define MAX_CHUNK_SIZE (128 * 1024)

/*
 * Up to so many hashes, an insertion sort finds the repeats faster than a set.
 */
#define FEW_HASHES 24

/* An included column of the chunk's cells */
typedef struct Values
{
	HllValuesHead  head;
	int64		   nulls[HLL_CHUNK_CELLS];
	int64		   lengths[HLL_CHUNK_CELLS];
	StringInfoData bodies;
} Values;

struct HllCellWriter
{
	const HllShape		*shape;
	const HllDictionary *dictionaries;
	HllSlotWriter		*slot;
	StringInfoData		 section;

	/* The range's chunks so far */
	uint64		   cells;
	StringInfoData chunk_list;

	/* The current chunk */
	int			   count;
	size_t		   size;
	HllChunkEntry *entry;
	uint32		   codes[INDEX_MAX_KEYS][HLL_CHUNK_CELLS];
	int64		   fields[HLL_CELL_FIELDS][HLL_CHUNK_CELLS];
	Values		   values[FLEXIBLE_ARRAY_MEMBER];
};

HllCellWriter *
hll_cell_writer_create(const HllShape	   *shape,
					   const HllDictionary *dictionaries, HllSlotWriter *slot)
{
	int			   included = hll_included_columns(shape);
	HllCellWriter *writer =
		palloc0(offsetof(HllCellWriter, values) + included * sizeof(Values));

	writer->shape = shape;
	writer->dictionaries = dictionaries;
	writer->slot = slot;
	writer->entry = palloc(hll_chunk_entry_size(shape));
	initStringInfo(&writer->section);
	initStringInfo(&writer->chunk_list);
	for (int i = 0; i < included; i++)
		initStringInfo(&writer->values[i].bodies);
	return writer;
}

static void
append(StringInfo to, const void *bytes, size_t size)
{
	appendBinaryStringInfoNT(to, bytes, (int) size);
}

static void
pad_to_word(StringInfo to)
{
	uint64 zeros = 0;

	append(to, &zeros, TYPEALIGN(sizeof(uint64), to->len) - to->len);
}

/* Sorts a few hashes, and returns the number that differ. */
static uint32
sort_distinct(uint64 *hashes, uint32 count)
{
	uint32 kept = 0;

	for (uint32 i = 0; i < count; i++)
	{
		uint64 hash = hashes[i];
		uint32 at = kept;

		while (at > 0 && hashes[at - 1] > hash)
			at--;
		if (at > 0 && hashes[at - 1] == hash)
			continue;
		for (uint32 j = kept++; j > at; j--)
			hashes[j] = hashes[j - 1];
		hashes[at] = hash;
	}
	return kept;
}

/*
 * Appends the body for some hashes, and returns its length.
 */
static uint32
append_body(const HllShape *shape, Values *values, uint64 *hashes,
			uint32 count)
{
	HllParams	  params = hll_body_params(shape->log2m);
	HllColumnHead body = {0};
	HllSketch	  sketch;

	if (count <= Min(FEW_HASHES, hll_explicit_limit(params)))
	{
		count = sort_distinct(hashes, count);
		append(&values->bodies, hashes, count * sizeof(uint64));
		return count;
	}

	hll_sketch_init(&sketch, params, &hll_palloc, CurrentMemoryContext);
	hll_check(
		hll_sketch_reserve(&sketch, Min(count, hll_explicit_limit(params))));
	hll_body_add(&body, &sketch, hashes, count);
	enlargeStringInfo(&values->bodies,
					  (int) Min(count * sizeof(uint64), hll_body_room(shape)));
	hll_body_store(&body, (uint8 *) values->bodies.data + values->bodies.len,
				   &sketch);
	values->bodies.len += (int) hll_body_size(shape, &body);
	pad_to_word(&values->bodies);
	hll_sketch_release(&sketch);
	if ((body.flags & HLL_BODY_REGISTERS) == 0)
		return body.hashes;

	hll_note_registers(&values->head,
					   (HllValuesHead){body.hashes, body.flags});
	return hll_registers_length(shape);
}

/*
 * Cells come in the order of their leading hashes, until the chunk is ended.
 */
void
hll_cell_writer_add(HllCellWriter *writer, const HllNewCell *cell)
{
	const HllShape *shape = writer->shape;
	int				number;

	if (writer->count == HLL_CHUNK_CELLS || writer->size >= MAX_CHUNK_SIZE ||
		(writer->size >= MIN_CHUNK_SIZE &&
		 cell->leading_hash != writer->entry->last_hash))
		hll_cell_writer_end_chunk(writer);

	number = writer->count++;
	Assert(number == 0 || cell->leading_hash >= writer->entry->last_hash);
	if (number == 0)
		writer->entry->first_hash = cell->leading_hash;
	writer->entry->last_hash = cell->leading_hash;
	writer->size += CELL_OVERHEAD;

	for (int i = 0; i < shape->cells.keys; i++)
		writer->codes[i][number] = cell->codes[i];
	for (int i = 0; i < HLL_CELL_FIELDS; i++)
		writer->fields[i][number] = cell->fields[i];
	for (int i = 0; i < hll_included_columns(shape); i++)
	{
		Values *values = &writer->values[i];

		values->nulls[number] = cell->values[i].nulls;
		values->lengths[number] =
			append_body(shape, values, cell->values[i].hashes,
						cell->fields[HLL_CELL_ROWS] - cell->values[i].nulls);
		writer->size += values->lengths[number] * sizeof(uint64);
	}
}

static void
append_key_value(StringInfo to, const HllDictionary *dictionary, Datum value)
{
	int64 word = hll_widen(value);

	if (dictionary->by_value)
	{
		append(to, &word, sizeof(word));
		return;
	}
	if (dictionary->length != -1 || !VARATT_IS_1B(DatumGetPointer(value)))
		pad_to_word(to);
	append(to, DatumGetPointer(value),
		   datumGetSize(value, false, dictionary->length));
}

/*
 * Appends one key of the chunk's cells, with a dictionary of just their
 * values.
 */
static void
append_key(HllCellWriter *writer, int key)
{
	const HllDictionary *dictionary = &writer->dictionaries[key];
	StringInfo			 to = &writer->section;
	int					 start = to->len;
	HllDictionaryHead	 head = {.null_code = PG_UINT16_MAX};
	int64				 codes[HLL_CHUNK_CELLS];
	uint32				 range_codes[HLL_CHUNK_CELLS];
	int16				 table[2 * HLL_CHUNK_CELLS];

	/* The table finds the chunk's code for the range's, by linear probing. */
	memset(table, -1, sizeof(table));
	append(to, &head, sizeof(head));
	for (int i = 0; i < writer->count; i++)
	{
		uint32 code = writer->codes[key][i];
		size_t at = code % lengthof(table);

		while (table[at] >= 0 && range_codes[table[at]] != code)
			at = (at + 1) % lengthof(table);
		if (table[at] < 0)
		{
			if (dictionary->values[code].isnull)
				head.null_code = head.codes;
			else
				append_key_value(to, dictionary,
								 dictionary->values[code].value);
			range_codes[head.codes] = code;
			table[at] = (int16) head.codes++;
		}
		codes[i] = table[at];
	}
	pad_to_word(to);

	head.null_code = Min(head.null_code, head.codes);
	head.size = to->len - start - sizeof(head);
	memcpy(to->data + start, &head, sizeof(head));
	hll_pack_numbers(to, codes, writer->count);
}

/* Most cells have one row, and so no span. */
static void
append_times(HllCellWriter *writer)
{
	int64 *spans = writer->fields[HLL_CELL_TIME_SPAN];
	int	   count = 0;

	for (int i = 0; i < writer->count; i++)
		if (writer->fields[HLL_CELL_ROWS][i] > 1)
			spans[count++] = spans[i];
	hll_pack_numbers(&writer->section, writer->fields[HLL_CELL_TIME_OFFSET],
					 writer->count);
	hll_pack_numbers(&writer->section, spans, count);
}

static HllChunkSection
write_section(HllCellWriter *writer)
{
	HllSection written = hll_writer_append(writer->slot, writer->section.data,
										   writer->section.len);

	Assert(written.size % sizeof(uint64) == 0);
	resetStringInfo(&writer->section);
	return (HllChunkSection){written.size, written.checksum};
}

/*
 * Writes out the cells that wait, after which their codes may change meaning.
 */
void
hll_cell_writer_end_chunk(HllCellWriter *writer)
{
	const HllShape *shape = writer->shape;
	StringInfo		section = &writer->section;
	HllKeysHead		head = {.cells = writer->count};

	if (writer->count == 0)
		return;

	append(section, &head, sizeof(head));
	for (int i = 0; i < shape->cells.keys; i++)
		append_key(writer, i);
	for (int i = 0; i < HLL_CELL_TIME_OFFSET; i++)
		hll_pack_numbers(section, writer->fields[i], writer->count);
	writer->entry->sections[HLL_KEYS_SECTION] = write_section(writer);

	if (shape->cells.time_key != HLL_NO_KEY)
		append_times(writer);
	writer->entry->sections[HLL_TIMES_SECTION] = write_section(writer);

	for (int i = 0; i < hll_included_columns(shape); i++)
	{
		Values *values = &writer->values[i];

		append(section, &values->head, sizeof(values->head));
		hll_pack_numbers(section, values->nulls, writer->count);
		hll_pack_numbers(section, values->lengths, writer->count);
		append(section, values->bodies.data, values->bodies.len);
		writer->entry->sections[HLL_FIRST_VALUES_SECTION + i] =
			write_section(writer);
		values->head = (HllValuesHead){0};
		resetStringInfo(&values->bodies);
	}

	append(&writer->chunk_list, writer->entry, hll_chunk_entry_size(shape));
	writer->cells += writer->count;
	writer->count = 0;
	writer->size = 0;
}

void
hll_cell_writer_finish(HllCellWriter *writer, HllSlotTail *tail)
{
	Assert(writer->count == 0);
	tail->cells = writer->cells;
	tail->chunk_list = hll_writer_append(writer->slot, writer->chunk_list.data,
										 writer->chunk_list.len);
	writer->cells = 0;
	resetStringInfo(&writer->chunk_list);
}
