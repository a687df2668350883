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

// By rising degree, so that all machines round alike.
template <class Table>
GG_INLINE double total_weight(const Table& table) {
  double total = 0;
  table.each_class([&](u64 k, u64 nodes) { total += table.law->weight(k) * double(i64(nodes)); });
  return total;
}

// Only products, which no compiler fuses: the JAX backend forms those of the pairs itself.
GG_INLINE u64 share_of(double weight, u64 count, double per_weight) {
  return u64(i64(weight * double(i64(count)) * per_weight));
}

}  // namespace
