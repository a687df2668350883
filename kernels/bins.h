// From values to bins, on every machine.
#pragma once
#include "portable.h"

namespace {

// `last` holds the largest value of each bin.
GG_RARE u32 search_bin(const u64* last, u64 bins, u64 value) {
  u64 first = 0;
  GG_ROLLED
  for (u64 span = bins; span > 1; span -= span / 2)
    first += last[first + span / 2 - 1] < value ? span / 2 : 0;
  return u32(first);
}

// Joins degree classes, which come by rising degree, and calls `add` with (bin, nodes) for each
// bin.
template <class Add>
struct ClassBinner {
  Add add;
  u64 bin = 0, in_bin = 0;

  GG_INLINE void take(u64 next, u64 nodes) {
    if (next != bin) add(bin, in_bin), bin = next, in_bin = 0;
    in_bin += nodes;
  }

  GG_INLINE void finish() { add(bin, in_bin); }
};

template <class Add>
GG_INLINE ClassBinner<Add> class_binner(Add add) {
  return {add};
}

}  // namespace
