// How a CPU keeps a realization. A lanes_*.h must be included first.
#pragma once
#include "../class_table.h"

namespace {

using Vector = Lanes::Vector;
using Narrow = Lanes::Narrow;
constexpr u32 kLanes = 2 * Lanes::kCount;  // of 32 bits

GG_INLINE Vector* as_vectors(u64* words) { return reinterpret_cast<Vector*>(words); }
GG_INLINE const Vector* as_vectors(const u64* words) {
  return reinterpret_cast<const Vector*>(words);
}

// Row i has all bits set from place i on.
struct alignas(64) Masks {
  u64 from[17][16] = {};

  constexpr Masks() {
    for (u32 first = 0; first < 16; ++first)
      for (u32 j = first; j < 16; ++j) from[first][j] = ~0ull;
  }
};

constexpr Masks kMasks;

struct VectorMachine {
  template <class T>
  using Array = T*;

  static constexpr u32 kRowBits = 4;

  static GG_INLINE u32 count_up_to(const u64* row, u64 position) {
    return Lanes::count_up_to(as_vectors(row), position);
  }

  static GG_INLINE void add_from(u64* row, u32 first, u64 change) {
    GG_UNROLL
    for (u32 part = 0; part < 16 / Lanes::kCount; ++part)
      as_vectors(row)[part] += as_vectors(kMasks.from[first])[part] & change;
  }

  struct Head {
    alignas(64) u64 sums[kHeadClasses];
    // What a leaf on each class does. The last two stand for the steps that reach into the tail,
    // and hold a change too large to be made.
    struct alignas(64) LeafChange {
      u64 sums[kHeadClasses];
      u64 line;  // the total weight, and the new node's unit
    } leaf_changes[kHeadClasses + 1];
    bool counts_lag = false;  // a shortcut has moved nodes in the sums alone
    double tabulated_scale = 0;

    GG_INLINE u64 total() const { return sums[kHeadClasses - 1]; }
    GG_INLINE u64 total_before_last() const { return sums[kHeadClasses - 2]; }
    GG_INLINE u32 count_up_to(u64 position) const {
      return VectorMachine::count_up_to(sums, position);
    }
    GG_INLINE void add_from(u32 first, u64 change) { VectorMachine::add_from(sums, first, change); }

    GG_INLINE void clear() {
      for (u64& sum : sums) sum = 0;
      counts_lag = false;
    }

    template <class Table>
    GG_INLINE void note_weights(const Table& table) {
      if (table.scale == tabulated_scale || !table.law->adds_leaves()) return;
      tabulated_scale = table.scale;
      for (u32 c = 1; c < kHeadClasses; ++c) {
        u64* changes = leaf_changes[c - 1].sums;
        for (u32 j = 0; j < kHeadClasses; ++j) changes[j] = table.weight(1);
        VectorMachine::add_from(changes, c - 1, 0 - table.weight(c));
        VectorMachine::add_from(changes, c, table.weight(c + 1));
        leaf_changes[c - 1].line = changes[kHeadClasses - 1] + 1;
      }
      leaf_changes[kHeadClasses - 1].line = leaf_changes[kHeadClasses].line = kWeightLimit;
    }

    // A class's weight gives its count. No shortcut takes a node out of a class without weight.
    template <class Table>
    GG_INLINE void update_counts(const Table& table) {
      if (!counts_lag) return;
      counts_lag = false;
      for (u32 c = 1; c < kHeadClasses; ++c) {
        if (!table.weight(c)) continue;
        const double weight = double(i64(sums[c - 1] - (c > 1 ? sums[c - 2] : 0)));
        table.above(c) = table.above(c - 1) - u64(i64(weight / double(i64(table.weight(c))) + 0.5));
      }
    }

    // Moves a node from class c to the next, adds one to class 1, and returns the weight gained.
    template <class Table>
    GG_INLINE u64 add_leaf_to(u32 c, const Table&) {
      const u64* changes = leaf_changes[c - 1].sums;
      GG_UNROLL
      for (u32 part = 0; part < kHeadClasses / Lanes::kCount; ++part)
        as_vectors(sums)[part] += as_vectors(changes)[part];
      return changes[kHeadClasses - 1];
    }
  };
};

}  // namespace
