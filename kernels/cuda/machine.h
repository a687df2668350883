// How one GPU thread keeps a realization: running sums in registers, the rest interleaved with
// its neighbours' so that a warp reads whole memory lines.
#pragma once
#include "../class_table.h"

namespace {

struct ThreadMachine {
  template <class T>
  struct Array {
    T* first;
    u32 stride;  // the realizations in the batch
    GG_INLINE T& operator[](u64 i) const {
      char* bytes = reinterpret_cast<char*>(first);
      return *reinterpret_cast<T*>(bytes + multiply_wide(u32(i), stride * u32(sizeof(T))));
    }
    GG_INLINE Array operator+(u64 i) const { return {&(*this)[i], stride}; }
  };

  // Narrow rows: a thread pays for every entry that it reads.
  static constexpr u32 kRowBits = 2;

  static GG_INLINE u32 count_up_to(Array<u64> row, u64 position) {
    return 1u + (row[1] <= position) + (row[2] <= position) + (row[3] <= position);
  }

  static GG_INLINE void add_from(Array<u64> row, u32 first, u64 change) {
    GG_UNROLL
    for (u32 j = 1; j < 4; ++j)
      if (j >= first) row[j] += change;
  }

  // Only constant indices, so that the sums stay in registers.
  struct Head {
    u64 sums[kHeadClasses];

    GG_INLINE u64 total() const { return sums[kHeadClasses - 1]; }
    GG_INLINE u64 total_before_last() const { return sums[kHeadClasses - 2]; }

    GG_INLINE void save(Array<u64> saved) const {
      GG_UNROLL
      for (u32 j = 0; j < kHeadClasses; ++j) saved[j] = sums[j];
    }

    GG_INLINE void restore(Array<u64> saved) {
      GG_UNROLL
      for (u32 j = 0; j < kHeadClasses; ++j) sums[j] = saved[j];
    }

    GG_INLINE void clear() {
      GG_UNROLL
      for (u32 j = 0; j < kHeadClasses; ++j) sums[j] = 0;
    }

    // A quarter first, and then the place in it, with no branch.
    GG_INLINE u32 count_up_to(u64 position) const {
      const bool second = sums[3] <= position, third = sums[7] <= position;
      const bool fourth = sums[11] <= position;
      u32 count = fourth ? 12 : third ? 8 : second ? 4 : 0;
      GG_UNROLL
      for (u32 j = 0; j < 3; ++j) {
        const u64 low = second ? sums[j + 4] : sums[j], high = fourth ? sums[j + 12] : sums[j + 8];
        count += (third ? high : low) <= position;
      }
      return count;
    }

    GG_INLINE void add_from(u32 first, u64 change) {
      GG_UNROLL
      for (u32 j = 0; j < kHeadClasses; ++j) sums[j] += j >= first ? change : 0;
    }

    template <class Table>
    GG_INLINE void note_weights(const Table&) {}

    template <class Table>
    GG_INLINE void update_counts(const Table&) {}

    // Moves a node from class c to the next, adds one to class 1, and returns the weight gained.
    template <class Table>
    GG_INLINE u64 add_leaf_to(u32 c, const Table& table) {
      const u64 before = table.weight(1), at = before - table.weight(c);
      const u64 after = at + table.weight(c + 1);
      GG_UNROLL
      for (u32 j = 0; j < kHeadClasses; ++j)
        sums[j] += j + 1 < c ? before : j + 1 == c ? at : after;
      return after;
    }
  };
};

}  // namespace
