// The vector operations in plain C++, for any processor.
#pragma once
#include "../portable.h"

namespace {

struct Lanes : ScalarLanes {
  using Signed = i64;
  typedef i32 Narrow __attribute__((vector_size(8), may_alias));  // a Vector in lanes of 32 bits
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

  // These two give a bit for each lane.
  static GG_INLINE u64 lanes_from(Vector values, u64 least) { return values >= least; }

  static GG_INLINE u32 equal_lanes(Narrow values, i32 value) {
    return u32(values[0] == value) | u32(values[1] == value) << 1;
  }

  // The places are below 8, and the row is padded to 16.
  static GG_INLINE Narrow look_up(const i32* row, Narrow places) {
    return Narrow{row[places[0]], row[places[1]]};
  }

  // In a row of 16 sums, each below 2^63.
  static GG_INLINE u32 count_up_to(const u64* row, u64 position) {
    const u32 quarter =
        4 * (u32(row[3] <= position) + (row[7] <= position) + (row[11] <= position));
    row += quarter;
    return quarter + (row[0] <= position) + (row[1] <= position) + (row[2] <= position) +
           (row[3] <= position);
  }
};

}  // namespace
