// How a CPU keeps a realization and draws its numbers. A lanes_*.h must be included first.
#pragma once
#include "../class_table.h"
#include "../philox.h"

namespace {

using Vector = Lanes::Vector;

GG_INLINE Vector* as_vectors(u64* words) { return reinterpret_cast<Vector*>(words); }
GG_INLINE const Vector* as_vectors(const u64* words) {
  return reinterpret_cast<const Vector*>(words);
}

struct VectorMachine {
  template <class T>
  using Array = T*;

  static constexpr u32 kRowBits = 4;

  static GG_INLINE u32 count_up_to(const u64* row, u64 position) {
    return Lanes::count_up_to(as_vectors(row), position);
  }

  static GG_INLINE void add_from(u64* row, u32 first, u64 change) {
    Lanes::add_from(row, first, change);
  }

  struct Head {
    alignas(64) u64 sums[kHeadClasses];
    // What a leaf on each class does. The last two stand for the steps that reach into the tail,
    // and hold a change too large to be made.
    struct alignas(64) LeafChange {
      u64 sums[kHeadClasses];
      u64 line;           // the total weight, and the new node's unit
      u64 uncounted = 0;  // such leaves that the table's counts still lack
    } leaf_changes[kHeadClasses + 1];
    double tabulated_scale = 0;

    GG_INLINE u64 total() const { return sums[kHeadClasses - 1]; }
    GG_INLINE u64 total_before_last() const { return sums[kHeadClasses - 2]; }
    GG_INLINE u32 count_up_to(u64 position) const {
      return VectorMachine::count_up_to(sums, position);
    }
    GG_INLINE void add_from(u32 first, u64 change) { Lanes::add_from(sums, first, change); }

    GG_INLINE void clear() {
      for (u64& sum : sums) sum = 0;
    }

    template <class Table>
    GG_INLINE void note_weights(const Table& table) {
      if (table.scale == tabulated_scale || table.law->links > 1) return;
      tabulated_scale = table.scale;
      for (u32 c = 1; c < kHeadClasses; ++c) {
        u64* changes = leaf_changes[c - 1].sums;
        for (u32 j = 0; j < kHeadClasses; ++j) changes[j] = table.weight(1);
        Lanes::add_from(changes, c - 1, 0 - table.weight(c));
        Lanes::add_from(changes, c, table.weight(c + 1));
        leaf_changes[c - 1].line = changes[kHeadClasses - 1] + 1;
      }
      leaf_changes[kHeadClasses - 1].line = leaf_changes[kHeadClasses].line = kWeightLimit;
    }

    template <class Table>
    GG_INLINE void update_counts(const Table& table) {
      for (u32 c = 1; c < kHeadClasses; ++c) {
        table.above(c) += leaf_changes[c - 1].uncounted;
        leaf_changes[c - 1].uncounted = 0;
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

// The first attempt's draws for a stretch of links.
struct alignas(64) Draws {
  static constexpr u64 kMost = 512;
  static constexpr u32 kInFlight = Lanes::kCount == 8 ? 4 : 2;  // blocks, to hide the latency
  static constexpr u64 kStep = 2 * Lanes::kCount * kInFlight;

  u64 words[kMost + 2 * kStep];

  // Returns the draw of `first_link`, followed by those of the next `count` - 1 links.
  const u64* fill(Stream stream, Purpose purpose, u64 first_link, u64 count) {
    Vector counter = Lanes::numbers() + Stream::counter_low(purpose, first_link);
    const Vector index = Vector{} + stream.index;
    for (u64 *out = words, *end = words + count + first_link % 2; out < end;) {
      PhiloxBlock<Lanes> blocks[kInFlight];
      GG_UNROLL
      for (auto& block : blocks) {
        block = PhiloxBlock<Lanes>::from_counter(counter, index);
        counter += Lanes::kCount;
      }
      GG_UNROLL
      for (u32 number = 0; number < kPhiloxRounds; ++number) {
        GG_UNROLL
        for (auto& block : blocks) block.round(stream.seed, number);
      }
      GG_UNROLL
      for (auto& block : blocks) {
        Lanes::store_interleaved(out, block.even(), block.odd());
        out += 2 * Lanes::kCount;
      }
    }
    return words + first_link % 2;
  }
};

}  // namespace
