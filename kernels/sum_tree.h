// Running sums of integer weights, with search and update in logarithmic time.
//
// The sums are exact, so the slot that is found does not depend on the width of a row, and each
// machine picks its own.
#pragma once
#include "portable.h"

namespace {

// Entry j of a row is the weight under its children before j. Level 0 has the slots as children.
template <class Machine>
struct SumTree {
  using Words = typename Machine::template Array<u64>;
  static constexpr u32 kBits = Machine::kRowBits;
  static constexpr u32 kWidth = 1u << kBits;

  Words words;  // twice the capacity, which is a power of two
  u32 capacity;
  u32 slots;
  u32 height;

  GG_INLINE Words row(u32 level, u32 number) const {
    return words + (2 * capacity - (2 * capacity >> level) + number * kWidth);
  }

  GG_INLINE void clear() { slots = height = 0; }

  // Appends a slot of weight zero to a tree that weighs `total`.
  GG_INLINE u32 append(u64 total) {
    const u32 slot = slots++;
    for (u32 level = 0; level < height && slot % (kWidth << level * kBits) == 0; ++level)
      fill(row(level, slot >> (level + 1) * kBits), 0);
    if (height == 0 || slot >> height * kBits) fill(row(height++, 0), total);
    return slot;
  }

  GG_INLINE void zero_weights() {
    for (u32 level = 0; level < height; ++level)
      for (u32 number = 0; number <= (slots - 1) >> (level + 1) * kBits; ++number)
        fill(row(level, number), 0);
  }

  GG_INLINE u32 find(u64 position) const {
    u32 child = 0;
    GG_ROLLED
    for (u32 level = height; level-- > 0;) {
      const Words sums = row(level, child);
      const u32 j = Machine::count_up_to(sums, position) - 1;
      position -= sums[j];
      child = child * kWidth + j;
    }
    return child;
  }

  GG_INLINE u64 weight_before(u32 slot) const {
    u64 sum = 0;
    for (u32 level = 0; level < height; ++level, slot >>= kBits)
      sum += row(level, slot >> kBits)[slot % kWidth];
    return sum;
  }

  GG_INLINE void add(u32 slot, u64 change) {
    GG_ROLLED
    for (u32 level = 0, levels = height; level < levels; ++level, slot >>= kBits)
      Machine::add_from(row(level, slot >> kBits), slot % kWidth + 1, change);
  }

 private:
  static GG_INLINE void fill(Words sums, u64 first_child) {
    for (u32 j = 0; j < kWidth; ++j) sums[j] = j ? first_child : 0;
  }
};

}  // namespace
