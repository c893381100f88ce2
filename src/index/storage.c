/*
 * storage.c
 *		The metapage, and the way from it to each slot's first page.
 */
#include "postgres.h"

#include "utils/rel.h"

#include "index/options.h"
#include "index/storage.h"

/* The metapage up to its pointers, of which only meta_size bytes are stored */
typedef union MetaImage
{
	HllMeta meta;
	char	bytes[sizeof(HllMeta) + sizeof(HllCellShape)];
} MetaImage;

static size_t
cell_shape_offset(int columns)
{
	return offsetof(HllMeta, totals.columns) +
		   columns * sizeof(HllColumnTotals);
}

static size_t
meta_size(const HllShape *shape)
{
	return cell_shape_offset(shape->columns) +
		   (hll_has_cells(shape) ? sizeof(HllCellShape) : 0);
}

static uint32
version_of(const HllShape *shape)
{
	return hll_has_cells(shape) ? HLL_INDEX_VERSION_CELLS
								: HLL_INDEX_VERSION_PLAIN;
}

static pg_crc32c
meta_checksum(const MetaImage *image, const HllShape *shape)
{
	return hll_checksum(image, offsetof(HllMeta, slots), meta_size(shape));
}

static void
form_meta(MetaImage *image, const HllStorage *storage)
{
	const HllShape *shape = &storage->shape;

	image->meta = (HllMeta){.magic = HLL_INDEX_MAGIC,
							.version = version_of(shape),
							.slots = storage->slots,
							.pages_per_range = shape->pages_per_range,
							.log2m = shape->log2m,
							.columns = shape->columns,
							.totals = storage->totals};
	memcpy(image->bytes + cell_shape_offset(shape->columns), &shape->cells,
		   sizeof(HllCellShape));
	image->meta.checksum = meta_checksum(image, shape);
}

/*
 * Makes an empty fork an index without summaries.
 */
void
hll_storage_create(Relation index, ForkNumber fork)
{
	HllStorage storage = {.shape = hll_shape_from_options(index)};
	MetaImage  image;

	form_meta(&image, &storage);
	hll_write_first_block(index, fork, &image, meta_size(&storage.shape));
}

static void
check_version(const HllFile *file, const HllMeta *meta)
{
	if (meta->magic != HLL_INDEX_MAGIC)
		hll_report_damage(file, HLL_META_BLOCK);
	if (meta->version != HLL_INDEX_VERSION_PLAIN &&
		meta->version != HLL_INDEX_VERSION_CELLS)
		ereport(
			ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
			errmsg("index \"%s\" has format version %u",
				   RelationGetRelationName(file->index), meta->version),
			errdetail(
				"This version of hll reads only format versions %d and %d.",
				HLL_INDEX_VERSION_PLAIN, HLL_INDEX_VERSION_CELLS),
			errhint(HLL_REINDEX_HINT));
}

void
hll_storage_open(HllStorage *storage, HllFile file)
{
	int	   columns = RelationGetNumberOfAttributes(file.index);
	int	   keys = IndexRelationGetNumberOfKeyAttributes(file.index);
	Buffer buffer = hll_lock_block(&file, HLL_META_BLOCK, BUFFER_LOCK_SHARE);
	HllShape *shape = &storage->shape;
	MetaImage image;

	memcpy(&image, hll_page_contents(buffer),
		   cell_shape_offset(columns) + sizeof(HllCellShape));
	UnlockReleaseBuffer(buffer);
	check_version(&file, &image.meta);

	storage->file = file;
	storage->slots = image.meta.slots;
	storage->known_directory = storage->known_slot = PG_UINT32_MAX;
	memcpy(&storage->totals, &image.meta.totals,
		   cell_shape_offset(columns) - offsetof(HllMeta, totals));
	*shape = (HllShape){image.meta.pages_per_range,
						image.meta.log2m,
						image.meta.columns,
						{.time_key = HLL_NO_KEY}};
	if (keys < columns)
		memcpy(&shape->cells, image.bytes + cell_shape_offset(columns),
			   sizeof(HllCellShape));

	if (shape->columns != columns ||
		shape->cells.keys != (keys < columns ? keys : 0) ||
		image.meta.version != version_of(shape) ||
		image.meta.checksum != meta_checksum(&image, shape) ||
		!hll_shape_is_possible(shape))
		hll_report_damage(&file, HLL_META_BLOCK);
}

/*
 * Stores our copy of the metapage.  Only the builder does, so it is current.
 */
void
hll_storage_write_meta(const HllStorage *storage)
{
	MetaImage image;

	form_meta(&image, storage);
	hll_update_block(&storage->file, HLL_META_BLOCK, 0, &image,
					 meta_size(&storage->shape));
}

/*
 * Have slots been added since hll_storage_open?
 */
bool
hll_storage_has_grown(const HllStorage *storage)
{
	Buffer buffer =
		hll_lock_block(&storage->file, HLL_META_BLOCK, BUFFER_LOCK_SHARE);
	uint32 slots = ((HllMeta *) hll_page_contents(buffer))->slots;

	UnlockReleaseBuffer(buffer);
	return slots != storage->slots;
}

uint32
hll_storage_max_slots(const HllShape *shape)
{
	if (!hll_has_cells(shape))
		return (MaxBlockNumber - 1) / hll_slot_pages(shape);
	return (HLL_PAGE_CAPACITY - meta_size(shape)) / sizeof(HllPagePointer) *
		   HLL_POINTERS_PER_PAGE;
}

static HllPagePointer
form_pointer(BlockNumber target, uint32 number)
{
	return (HllPagePointer){target, ~(target + number)};
}

static BlockNumber
follow_pointer(const HllStorage *storage, BlockNumber block, size_t offset,
			   uint32 number)
{
	Buffer buffer = hll_lock_block(&storage->file, block, BUFFER_LOCK_SHARE);
	HllPagePointer pointer =
		*(HllPagePointer *) (hll_page_contents(buffer) + offset);

	UnlockReleaseBuffer(buffer);
	if (pointer.check != form_pointer(pointer.block, number).check ||
		!BlockNumberIsValid(pointer.block))
		hll_report_damage(&storage->file, block);
	return pointer.block;
}

static size_t
offset_in_meta(const HllStorage *storage, uint32 number)
{
	Assert(number <
		   hll_storage_max_slots(&storage->shape) / HLL_POINTERS_PER_PAGE);
	return meta_size(&storage->shape) + number * sizeof(HllPagePointer);
}

static size_t
offset_in_directory(uint32 slot)
{
	return slot % HLL_POINTERS_PER_PAGE * sizeof(HllPagePointer);
}

BlockNumber
hll_directory_block(HllStorage *storage, uint32 number)
{
	Assert(hll_has_cells(&storage->shape));
	if (storage->known_directory != number)
	{
		storage->directory_block = follow_pointer(
			storage, HLL_META_BLOCK, offset_in_meta(storage, number), number);
		storage->known_directory = number;
	}
	return storage->directory_block;
}

/*
 * The first page of a slot.
 */
BlockNumber
hll_head_block(HllStorage *storage, uint32 slot)
{
	if (!hll_has_cells(&storage->shape))
		return HLL_META_BLOCK + 1 + slot * hll_slot_pages(&storage->shape);

	Assert(slot < storage->slots);
	if (storage->known_slot != slot)
	{
		storage->head_block = follow_pointer(
			storage,
			hll_directory_block(storage, slot / HLL_POINTERS_PER_PAGE),
			offset_in_directory(slot), slot);
		storage->known_slot = slot;
	}
	return storage->head_block;
}

/*
 * Pointers count only once the metapage says that there are so many slots.
 */
void
hll_set_directory_block(HllStorage *storage, uint32 number, BlockNumber block)
{
	HllPagePointer pointer = form_pointer(block, number);

	Assert(number * HLL_POINTERS_PER_PAGE >= storage->slots);
	hll_update_block(&storage->file, HLL_META_BLOCK,
					 offset_in_meta(storage, number), &pointer,
					 sizeof(pointer));
}

void
hll_set_head_block(HllStorage *storage, uint32 slot, BlockNumber block)
{
	HllPagePointer pointer = form_pointer(block, slot);

	Assert(slot >= storage->slots);
	hll_update_block(
		&storage->file,
		hll_directory_block(storage, slot / HLL_POINTERS_PER_PAGE),
		offset_in_directory(slot), &pointer, sizeof(pointer));
}
