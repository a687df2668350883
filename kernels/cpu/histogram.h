// Counts in the bins of one observable. A lanes_*.h must be included first.
#pragma once
#include "machine.h"

namespace {

// A small network lists the bins that it touches, so that it never pays for the empty ones.
template <bool kListed>
struct Histogram {
  static constexpr u64 kGroup = 64;  // `counts` is aligned, and padded to whole groups

  u32 *counts, *touched;
  u64 listed = 0;

  GG_INLINE void add(u64 bin) {
    const u32 before = counts[bin]++;
    if (kListed) touched[listed] = u32(bin), listed += before == 0;
  }

  // Visits and empties the filled bins, none of which is at or past `bins`.
  template <class Visit>
  GG_INLINE void drain(u64 bins, Visit visit) {
    const auto take = [&](u64 bin) { visit(bin, counts[bin]), counts[bin] = 0; };
    for (u64 i = 0; i < listed; ++i) take(touched[i]);
    for (u64 first = 0; first < bins && !kListed; first += kGroup) {
      u64 empty = 0;
      GG_UNROLL
      for (u64 i = 0; i < kGroup; i += kLanes)
        empty |= u64(Lanes::equal_lanes(*reinterpret_cast<Narrow*>(counts + first + i), 0)) << i;
      for (u64 filled = ~empty; filled; filled &= filled - 1)
        take(first + u64(__builtin_ctzll(filled)));
    }
  }
};

}  // namespace
