// What sharp means need of a network: each class's share of the total weight, in fixed point.
#pragma once
#include "law.h"

namespace {

constexpr double kWholeShare = 0x1p52;
// A pair of degrees up to 32 has at most 32 times the total weight.
constexpr double kPairScale = 0x1p-5;

// Zero if nothing can attach or a weight is unknown. The sampler then fails at its next step.
GG_INLINE double share_per_weight(double total) {
  return total >= 1e-290 && as_bits(total) != kInfinityBits ? kWholeShare / total : 0;
}

// Only products, which no compiler fuses: the JAX backend forms those of the pairs itself.
GG_INLINE u64 share_of(double weight, u64 count, double per_weight) {
  return u64(i64(weight * double(i64(count)) * per_weight));
}

// Calls `visit` with (degree, nodes, share) up to `width`, and returns the share of a unit of
// weight. The total is summed by rising degree, so that all machines round alike.
template <class Table, class Visit>
GG_INLINE double each_share(const Table& table, u64 width, Visit visit) {
  double total = 0;
  table.each_class([&](u64 k, u64 nodes) { total += table.law->weight(k) * double(i64(nodes)); });
  const double per_weight = share_per_weight(total);
  table.each_class([&](u64 k, u64 nodes) {
    if (k <= width && per_weight > 0)
      visit(k, nodes, share_of(table.law->weight(k), nodes, per_weight));
  });
  return per_weight;
}

}  // namespace
