// The vector operations in plain C++, for any processor.
#pragma once
#include "../portable.h"

namespace {

struct Lanes : ScalarLanes {
  using Signed = i64;
  static constexpr u32 kCount = 1;

  static GG_INLINE Vector numbers() { return 0; }
  static GG_INLINE void store_narrow(i32* out, Signed value) { *out = i32(value); }

  static GG_INLINE void store_interleaved(u64* out, Vector even, Vector odd) {
    out[0] = even;
    out[1] = odd;
  }

  // Bit i is the top bit of byte i, on a little-endian processor.
  static GG_INLINE u64 byte_signs(Vector bytes) {
    return (bytes & 0x8080808080808080ull) * 0x0002040810204081ull >> 56;
  }

  // These two work on a row of 16 sums, each below 2^63.
  static GG_INLINE u32 count_up_to(const u64* row, u64 position) {
    const u32 quarter =
        4 * (u32(row[3] <= position) + (row[7] <= position) + (row[11] <= position));
    row += quarter;
    return quarter + (row[0] <= position) + (row[1] <= position) + (row[2] <= position) +
           (row[3] <= position);
  }

  static GG_INLINE void add_from(u64* row, u32 first, u64 change) {
    constexpr u64 kAll = ~0ull;
    static constexpr u64 kMasks[32] = {0,    0,    0,    0,    0,    0,    0,    0,
                                       0,    0,    0,    0,    0,    0,    0,    0,
                                       kAll, kAll, kAll, kAll, kAll, kAll, kAll, kAll,
                                       kAll, kAll, kAll, kAll, kAll, kAll, kAll, kAll};
    const u64* mask = kMasks + (16 - first);
    for (u32 j = 0; j < 16; ++j) row[j] += change & mask[j];
  }
};

}  // namespace
