// The degree classes of a GPU thread with the head's sums in 32 bits, for one link a node.
//
// The integers are those of ThreadMachine, and so are the bits. A thread stops before any step that
// might not fit, and leaves the rest of its launch to the wide kernel.
#pragma once
#include "threads.h"

namespace {

constexpr u32 kNarrowBlock = 128;  // threads; each has 2 kHeadClasses words of shared memory
constexpr u32 kMostNarrowSum = 1u << 31, kMostNarrowWeight = 1u << 30;

struct NarrowMachine : ThreadMachine {
  // Its sums run from the end, so that a new leaf changes only one.
  struct Head {
    u32 whole, after[kHeadClasses - 1];  // the weight of the classes after each
    u32* shared;                         // [word][thread], so that no two threads meet in a bank

    GG_INLINE u32& weight(u32 c) const { return shared[(c - 1) * kNarrowBlock]; }
    // Nodes that have left class c, and are not yet counted in the table.
    GG_INLINE u32& moved(u32 c) const { return shared[(kHeadClasses + c - 1) * kNarrowBlock]; }

    GG_INLINE u64 total() const { return whole; }
    GG_INLINE u64 total_before_last() const { return whole - after[kHeadClasses - 2]; }

    // In the form of ThreadMachine.
    GG_INLINE void save(Array<u64> sums) const {
      GG_UNROLL
      for (u32 j = 0; j + 1 < kHeadClasses; ++j) sums[j] = whole - after[j];
      sums[kHeadClasses - 1] = whole;
    }

    GG_INLINE void restore(Array<u64> sums) {
      whole = u32(sums[kHeadClasses - 1]);
      GG_UNROLL
      for (u32 j = 0; j + 1 < kHeadClasses; ++j) after[j] = whole - u32(sums[j]);
    }

    GG_INLINE void clear() {
      whole = 0;
      GG_UNROLL
      for (u32 j = 0; j + 1 < kHeadClasses; ++j) after[j] = 0;
    }

    // By halves, with no branch.
    GG_INLINE u32 count_up_to(u64 position) const {
      const u32 from_end = whole - u32(position);
      const bool eight = after[7] >= from_end;
      u32 half[7], quarter[3];
      GG_UNROLL
      for (u32 j = 0; j < 7; ++j) half[j] = eight ? after[j + 8] : after[j];
      const bool four = half[3] >= from_end;
      GG_UNROLL
      for (u32 j = 0; j < 3; ++j) quarter[j] = four ? half[j + 4] : half[j];
      const bool two = quarter[1] >= from_end;
      const bool one = (two ? quarter[2] : quarter[0]) >= from_end;
      return 8u * eight + 4u * four + 2u * two + one;
    }

    GG_INLINE void add_from(u32 first, u64 change) {
      whole += u32(change);
      GG_UNROLL
      for (u32 j = 0; j + 1 < kHeadClasses; ++j)
        if (j < first) after[j] += u32(change);
    }

    template <class Table>
    GG_INLINE void note_weights(const Table& table) {
      GG_ROLLED
      for (u32 c = 1; c <= kHeadClasses; ++c) weight(c) = u32(table.weight(c));
    }

    template <class Table>
    GG_INLINE void update_counts(const Table& table) {
      GG_ROLLED
      for (u32 c = 1; c < kHeadClasses; ++c) table.above(c) += moved(c), moved(c) = 0;
    }

    template <class Table>
    GG_INLINE u64 add_leaf_to(u32 c, const Table&) {
      const u32 leaf = weight(1), lost = weight(c), gained = weight(c + 1);
      GG_UNROLL
      for (u32 j = 0; j + 1 < kHeadClasses; ++j)
        after[j] += (j < c ? gained : 0) - (j + 1 < c ? lost : 0);
      whole += leaf + gained - lost;
      return u64(leaf + gained) - lost;
    }
  };
};

template <class Members>
struct NarrowThread {
  DegreeClasses<NarrowMachine, Members> sampler;

  // False if the head does not fit.
  GG_INLINE bool restore(ThreadMachine::Array<u64> saved) {
    auto& table = sampler.table;
    u64 weights = 0;
    GG_ROLLED
    for (u32 c = 1; c <= kHeadClasses; ++c) weights |= table.weight(c), table.head.moved(c) = 0;
    if (weights >= kMostNarrowWeight || saved[kHeadClasses - 1] >= kMostNarrowSum) return false;
    restore_registers(table, saved);
    table.head.note_weights(table);
    return true;
  }

  // Returns the link that it has reached. A launch has far fewer than 2^32.
  GG_INLINE u64 grow(u64 link, u64 last_link) {
    auto& table = sampler.table;
    const u64 start_nodes = table.law->start_nodes;
    PairedDraws class_draws(sampler.stream, kClassDraw, link);
    PairedDraws member_draws(sampler.stream, kMemberDraw, link);
    GG_ROLLED
    for (; u32(link) != u32(last_link) && table.head.total() < kMostNarrowSum; ++link) {
      const u64 bits = class_draws.next(link);
      const u64 position = multiply_high(bits, table.total + start_nodes + link);
      const bool is_safe = u32(table.total >> 32) < kWeightLimit >> 33;  // from a new scale
      if (!Members::kStored && is_safe && position < table.head.total_before_last()) {
        const u32 c = table.head.count_up_to(position) + 1;
        ++table.head.moved(c);
        table.total += table.head.add_leaf_to(c, table);
        continue;
      }
      table.above(0) = start_nodes + link;
      if (position >= table.total && table.is_coarse()) break;  // the scale may rise at any rate
      sampler.add_leaf(link, bits, Members::kStored ? member_draws.next(link) : 0);
      if (table.status != kGrown) return link;
    }
    table.above(0) = start_nodes + link;
    return link;
  }
};

// As classes_thread, which must have brought the realization to `first_link`.
template <class Members>
GG_INLINE void narrow_thread(const Law& law, const u64* streams, u64* state, u32* status,
                             Members members, u32 batch, u64 first_link, u64 last_link,
                             u32 realization, u32* shared) {
  const ThreadMachine::Array<u64> saved{state + realization, batch};
  NarrowThread<Members> thread;
  auto& table = thread.sampler.table;
  thread.sampler.attach(law, saved + kSavedWords);
  thread.sampler.members = members;
  thread.sampler.stream = stream_of(streams, realization);
  table.head.shared = shared, table.status = kGrown;
  if (status[realization] != kGrown || !thread.restore(saved)) return;
  saved[kLinkReached] = thread.grow(first_link, last_link);
  table.update_counts();
  save_registers(table, saved);
  status[realization] = table.status;
}

}  // namespace
