// Sums for sharp means: counts and shares of the weight, at each rung of a ladder of sizes.
#pragma once
#include "../shares.h"
#include "class_loop.h"
#include "histogram.h"

namespace {

// The cells of one rung and one block.
class RungCells {
 public:
  GG_INLINE RungCells(const Rungs& rungs, const Sums& sums, u64 rung, u64 index) {
    const u64 block = index % kBlocks, first = rung * rungs.cells;
    const u64 row = block / kBlocksInLine * rungs.count * rungs.cells + first;
    entries = reinterpret_cast<Entry*>(sums.rungs) + row * kBlocksInLine + block % kBlocksInLine;
    touched = sums.touched + first;
  }

  GG_INLINE void add(u64 cell, u64 count, u64 share) const {
    add_to_head(cell, count, share);
    touched[cell] = true;
  }

  // For the head classes, which are always collected.
  GG_INLINE void add_to_head(u64 cell, u64 count, u64 share) const {
    entries[cell * kBlocksInLine] += Entry{count, share};
  }

  GG_INLINE void prefetch(u64 cell) const {
    __builtin_prefetch(entries + cell * kBlocksInLine, 1, 2);
  }

 private:
  typedef u64 Entry __attribute__((vector_size(16), aligned(8)));
  Entry* entries;
  bool* touched;
};

// Grows trees by their classes, and stops at each rung on the way. It adds straight to the sums,
// so these are spoilt by a halt.
class RungSums {
 public:
  RungSums(const Job& job, Workspace& workspace)
      : rungs(job.rungs), per_weight(workspace.take<double>(rungs.count * kMostInStep)) {
    // No network goes on with a node of unknown weight, so its class is empty.
    for (u32 j = 0; j < kHeadClasses && rungs.count; ++j) {
      const double weight = law_of(job).weight(j + 1);
      head_weights[j] = as_bits(weight) == kInfinityBits ? 0 : weight;
    }
  }

  template <class Sampler>
  GG_RARE void grow(Sampler* samplers, u32 count, u64 first, u64 last, const Sums& sums,
                    Pulse& pulse) {
    for (u64 rung = 0; rung < rungs.count; ++rung) {
      const u64 links = rungs.links[rung];
      if (links < first || links >= last) continue;
      for (u32 j = 0; j < count; j += kBlocksInLine)
        for (u32 k = 1; k <= kHeadClasses; ++k)
          RungCells{rungs, sums, rung, samplers[j].stream.index}.prefetch(k);
      grow_trees(samplers, count, first, links, pulse);
      first = links;
      for (u32 j = 0; j < count; ++j)
        per_weight[j * rungs.count + rung] =
            add_classes(samplers[j].table, {rungs, sums, rung, samplers[j].stream.index});
    }
    grow_trees(samplers, count, first, last, pulse);
  }

  // At each rung, for one of the trees that were grown last.
  const double* shares_per_weight(u32 tree) const { return per_weight + tree * rungs.count; }

 private:
  // As `each_share`, but with the head classes in a loop that never branches.
  template <class Table>
  GG_INLINE double add_classes(const Table& table, const RungCells cells) const {
    const auto each_in_tail = [&](auto visit) {
      for (u32 c = table.next(kHeadClasses); c; c = table.next(c))
        visit(table.degree(c), table.count(c));
    };
    u64 counts[kHeadClasses];
    double total = 0;
    GG_UNROLL
    for (u32 j = 0; j < kHeadClasses; ++j) {
      counts[j] = table.above(j) - table.above(j + 1);
      total += head_weights[j] * double(i64(counts[j]));
    }
    each_in_tail([&](u64 k, u64 nodes) { total += table.law->weight(k) * double(i64(nodes)); });
    const double scale = share_per_weight(total);
    if (scale == 0) return 0;
    GG_UNROLL
    for (u32 j = 0; j < kHeadClasses; ++j)
      cells.add_to_head(j + 1, counts[j], share_of(head_weights[j], counts[j], scale));
    each_in_tail([&](u64 k, u64 nodes) {
      if (k <= rungs.width) cells.add(k, nodes, share_of(table.law->weight(k), nodes, scale));
    });
    return scale;
  }

  double head_weights[kHeadClasses];
  const Rungs& rungs;
  double* const per_weight;
};

// The same for the pairs of degrees, from a finished tree.
class PairRungSums {
 public:
  PairRungSums(const Job& wanted, Workspace& workspace) : job(wanted), rungs(wanted.rungs) {
    if (!rungs.pair_width) return;
    degrees = workspace.take<u8>(job.sizes[job.size_count - 1]);
    counts = workspace.take_zeroed<u32>(kRow * kRow);
    waiting = workspace.take<Found>(kRow * kRow);
  }

  GG_RARE void add(const i32* parents, const double* per_weight, u64 index, const Sums& sums,
                   const Control& control) const {
    if (!rungs.pair_width) return;
    const StartGraph start = job.start;
    const u8 beyond = u8(rungs.pair_width + 1);
    u8* const degree = degrees;
    u32* const table = counts;
    const i64 first = i64(start.nodes);
    for (i64 i = 0; i < first; ++i) degree[i] = u8(smaller<u32>(start.degrees[i], beyond));
    i64 nodes = first;
    u64 found = 0;
    for (u64 rung = 0; rung < rungs.count; ++rung) {
      const i64 before = nodes;
      nodes = first + i64(rungs.links[rung]);
      __builtin_memset(degree + before, 1, u64(nodes - before));
      each_rising(control, before, nodes, [=](i64 i) {
        u8& own = degree[parents[i]];
        own = u8(own + (own < beyond));
      });
      each_rising(control, first, nodes,
                  [=](i64 i) { ++table[degree[i] * kRow + degree[parents[i]]]; });
      each_rising(control, 0, i64(start.links), [=](i64 link) {
        const i32 source = start.sources[link], target = start.targets[link];
        ++table[(source == target ? 0 : degree[source] * kRow) + degree[target]];
      });
      if (rung) add_waiting({rungs, sums, rung - 1, index}, found);
      found = drain({rungs, sums, rung, index}, per_weight[rung] * kPairScale);
    }
    add_waiting({rungs, sums, rungs.count - 1, index}, found);
  }

 private:
  static constexpr u32 kRow = Histogram<false>::kGroup;

  // The sums are too many for the cache, so a rung's entries wait while theirs are fetched.
  struct Found {
    u32 cell, links;
    u64 share;
  };

  GG_INLINE void add_waiting(const RungCells cells, u64 count) const {
    for (const Found *entry = waiting, *end = entry + count; entry < end; ++entry)
      cells.add(entry->cell, entry->links, entry->share);
  }

  // Row 0 holds the self-loops, whose two ends move at once.
  GG_INLINE u64 drain(const RungCells cells, double per_weight) const {
    const u64 side = rungs.pair_width + 1, first = rungs.width + 1;
    const Law& law = law_of(job);
    Found* next = waiting;
    Histogram<false>{counts, nullptr}.drain((side + 1) * kRow, [&](u64 bin, u32 links) {
      const u64 k = bin / kRow, l = bin % kRow;
      if (k == side || l == side) return;
      const double weight = law.weight(k) + law.weight(l);
      const u32 cell = u32(first + k * side + l);
      cells.prefetch(cell);
      *next++ = {cell, links, share_of(weight, links, per_weight)};
    });
    return u64(next - waiting);
  }

  const Job& job;
  const Rungs& rungs;
  u8* degrees = nullptr;
  u32* counts = nullptr;
  Found* waiting = nullptr;
};

}  // namespace
