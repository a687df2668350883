// Counting values of which most are among a few small ones. A lanes_*.h must be included first.
#pragma once
#include "machine.h"

namespace {

constexpr u8 kCommonValues = 8;

// Such values would queue on their counters, so whole vectors are compared with each of them.
// Adds to common[j] the bytes that equal least + j, for j < kValues, and calls `rare` with the
// place of any other. `bytes` is aligned, and may be read to the end of its last vector.
template <u32 kValues = kCommonValues, class Rare>
GG_INLINE void count_common_values(const u8* bytes, i64 count, u8 least, u32* common, Rare rare) {
  typedef u8 Bytes __attribute__((vector_size(sizeof(Vector)), may_alias));
  constexpr i64 kWidth = sizeof(Bytes);
  u32 found[kValues] = {};
  for (i64 first = 0; first < count; first += kWidth) {
    const Bytes excess = *reinterpret_cast<const Bytes*>(bytes + first) - least;
    u64 left = ~0ull >> (64 - smaller(count - first, kWidth));
    GG_UNROLL
    for (u8 j = 0; j < kValues; ++j) {
      if (j && j % kCommonValues == 0 && !left) break;
      const u64 equal = Lanes::byte_signs(Vector(excess == j)) & left;
      found[j] += u32(__builtin_popcountll(equal));
      left ^= equal;
    }
    for (; left; left &= left - 1) rare(first + __builtin_ctzll(left));
  }
  for (u32 j = 0; j < kValues; ++j) common[j] += found[j];
}

}  // namespace
