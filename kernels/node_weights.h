// The weights of all nodes in a tree of sums, each of eight parts that lie side by side.
//
// It adds in the order of gpugrow/_models/rules/sum_tree.py, and so draws the same nodes.
#pragma once
#include "portable.h"

namespace {

template <u32 kCount>
GG_INLINE double added_in_pairs(const double* row) {
  if constexpr (kCount == 1)
    return row[0];
  else
    return added_in_pairs<kCount / 2>(row) + added_in_pairs<kCount - kCount / 2>(row + kCount / 2);
}

// The entry in which `rest` ends, and `rest` within it. Rounding never leads to an empty one.
template <u32 kCount>
GG_INLINE u32 pick_entry(const double* row, double& rest) {
  double sums[kCount] = {row[0]};
  GG_UNROLL
  for (u32 i = 1; i < kCount; ++i) sums[i] = sums[i - 1] + row[i];
  // As integers, which have the same order, and for which the compiler makes no branches.
  const i64 limit = smaller(i64(as_bits(rest)), i64(as_bits(sums[kCount - 1])) - 1);
  u32 entry = 0;
  u64 gap = u64(limit);  // to the last sum that is not above the limit
  GG_UNROLL
  for (u32 i = 0; i + 1 < kCount; ++i) {
    entry += i64(as_bits(sums[i])) <= limit;
    gap = smaller(gap, u64(limit) - as_bits(sums[i]));
  }
  rest -= as_double(u64(limit) - gap);
  return entry;
}

class NodeWeights {
 public:
  static constexpr u32 kMostLevels = 12;
  static constexpr u64 kPadding = 16;  // a draw by age reads past the last block of a level

  static GG_INLINE u64 words_needed(u64 nodes) {
    return nodes + nodes / 7 + 2 * kPadding * kMostLevels;
  }

  // The memory must hold zeros.
  GG_INLINE void attach(double* memory, u64 nodes) {
    for (u32 level = 0; level < kMostLevels; ++level) {
      rows[level] = memory;
      memory += ((nodes >> 3 * level) + kPadding + 7) & ~7ull;
    }
  }

  // The levels of sums above so many nodes, the last of which holds their total.
  static GG_INLINE u32 levels_over(u64 nodes) { return u32(bit_length(nodes) + 2) / 3; }

  GG_INLINE const double* row(u32 level) const { return rows[level]; }

  // Renews the sums of so many levels above the node.
  GG_INLINE void set(u64 node, double weight, u32 levels) {
    rows[0][node] = weight;
    for (u32 level = 0; level < levels; ++level, node >>= 3)
      rows[level + 1][node >> 3] = added_in_pairs<8>(rows[level] + (node & ~7ull));
  }

  // An entry of the level `last` below this one, by weight. Those of level 0 are the nodes.
  GG_INLINE u64 descend(u32 level, u64 entry, double uniform, u32 last = 0) const {
    double rest = uniform * rows[level][entry];
    while (level-- > last) entry = 8 * entry + pick_entry<8>(rows[level] + 8 * entry, rest);
    return entry;
  }

 private:
  double* rows[kMostLevels];  // from the nodes up
};

}  // namespace
