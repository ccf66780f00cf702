// A ring of records in memory that we share with a process. Any thread may write one, and only we read them.
//
// A writer claims the next number from the head, unless that has come to the limit, fills that number's slot, and at
// last stamps the slot with the number after its own. We move the limit on as we read.

/** Offsets in the ring's memory. The two counters are 64 bits, each in a cache line of its own. */
export const RING = { head: 0, limit: 64, slots: 4096 } as const;
export const RING_CAPACITY = 1 << 15;

/** Offsets in a slot. The stamp and the tag are 32 bits, and a tag of 0 means that the writer was called away. */
export const SLOT = { stamp: 0, tag: 4, time: 8, words: 16 } as const;
export const SLOT_SIZE = 128;
export const MAX_RECORD_WORDS: number = (SLOT_SIZE - SLOT.words) / 8;

export const RING_SIZE: number = RING.slots + RING_CAPACITY * SLOT_SIZE;

export const slotOffset = (number: number): number => RING.slots + (number % RING_CAPACITY) * SLOT_SIZE;
