// The classes past the lanes of one small network, in a two-level tree of 32-bit sums.
//
// Slots 0 and 1 are the last two classes of the head. The others are taken and freed in the order
// of ClassTable's tail, so a draw finds the same class. Sums run from the end: slot 0 is whatever
// is left, and the lanes may feed it unseen.
#pragma once
#include "lane_shortcut.h"

namespace {

struct GiveUp {};  // a shortcut's networks must be grown again in the ordinary way

// Row i has all bits set before place i.
struct alignas(64) NarrowMasks {
  i32 before[kLanes][kLanes] = {};

  constexpr NarrowMasks() {
    for (u32 end = 0; end < kLanes; ++end)
      for (u32 j = 0; j < end; ++j) before[end][j] = -1;
  }
};

constexpr NarrowMasks kNarrowMasks;

GG_INLINE i32& entry(Narrow* vectors, u32 j) { return reinterpret_cast<i32*>(vectors)[j]; }

struct SmallTail {
  static constexpr u32 kSlots = kLanes * kLanes;
  static constexpr u32 kMany = 1 << 30;  // the count of a head class, which is never freed

  Narrow after_row, after[kLanes];  // the weight of later rows, and of later slots in the row
  u32 degree[kSlots + 1], count[kSlots + 1], free_slots[kSlots + 1];
  u32 spare, largest, last_slot;
  u8* slot_of;  // by degree; 0 if no node has it

  void start(u8* by_degree, u64 degrees) {
    __builtin_memset(this, 0, sizeof *this);
    degree[0] = kHeadClasses - 1, degree[1] = largest = kHeadClasses;
    count[0] = count[1] = kMany, last_slot = 1;
    for (u32 slot = kSlots; slot >= 2; --slot) free_slots[spare++] = slot;
    slot_of = by_degree;
    __builtin_memset(slot_of, 0, degrees);
    slot_of[kHeadClasses] = 1;
  }

  GG_INLINE i32 weight_after(u32 slot) {
    return entry(&after_row, slot / kLanes) + entry(after, slot);
  }

  GG_INLINE u32 find(i32 from_end) {
    const u32 row = u32(__builtin_ctz(Lanes::signs(after_row - from_end)));
    const i32 in_row = from_end - entry(&after_row, row);
    return kLanes * row + u32(__builtin_ctz(Lanes::signs(after[row] - in_row)));
  }

  GG_INLINE void add(u32 slot, i32 change) {
    const Narrow* const before = reinterpret_cast<const Narrow*>(kNarrowMasks.before);
    after_row += before[slot / kLanes] & change;
    after[slot / kLanes] += before[slot % kLanes] & change;
  }

  // Without a branch. An emptied slot is freed before a new one is taken, so a lone node keeps its
  // slot. Returns the weight gained.
  GG_INLINE i32 promote(u32 slot, const i32* weights) {
    const u32 k = degree[slot], emptied = --count[slot] == 0, known = slot_of[k + 1];
    free_slots[spare] = slot;
    const u32 height = spare + emptied, is_new = known == 0;
    const u32 up = known | (free_slots[height - 1] & -is_new);
    if (GG_SELDOM(up == kSlots)) throw GiveUp{};
    spare = height - is_new, degree[up] = k + 1, ++count[up];
    largest = larger(largest, k + 1), last_slot = larger(last_slot, up);
    slot_of[k] = u8(slot & (emptied - 1)), slot_of[k + 1] = u8(up);
    const i32 lost = weights[k], gained = weights[k + 1];
    add(slot, -lost), add(up, gained);
    return gained - lost;
  }
};

}  // namespace
