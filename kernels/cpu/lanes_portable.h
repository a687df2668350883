// The vector operations for any processor, two lanes wide, in the compilers' vector extensions.
// Three of them have no spelling there, and use NEON or SSE2 where that is present.
#pragma once
#include "../portable.h"
#if defined(__aarch64__) && !defined(GG_PLAIN_LANES)
#define GG_NEON
#include <arm_neon.h>
#elif defined(__SSE2__) && !defined(GG_PLAIN_LANES)
#define GG_SSE2
#include <emmintrin.h>
#endif

namespace {

struct Lanes {
  typedef u64 Vector __attribute__((vector_size(16), may_alias));
  typedef i64 Signed __attribute__((vector_size(16), may_alias));
  typedef i32 Narrow __attribute__((vector_size(16), may_alias));  // in lanes of 32 bits
  using Word = Vector;
  static constexpr u32 kCount = 2;
#ifdef GG_NEON
  static constexpr bool kLooksUpAtOnce = true;
#else
  static constexpr bool kLooksUpAtOnce = false;
#endif

  static GG_INLINE Vector numbers() { return Vector{0, 1}; }

  static GG_INLINE Vector multiply_low_halves(Vector a, Vector b) {
#if defined(GG_NEON)
    return Vector(vmull_u32(vmovn_u64(uint64x2_t(a)), vmovn_u64(uint64x2_t(b))));
#elif defined(GG_SSE2)
    return Vector(_mm_mul_epu32(__m128i(a), __m128i(b)));
#else
    return (a & 0xFFFFFFFFull) * (b & 0xFFFFFFFFull);
#endif
  }

  static GG_INLINE void store_narrow(i32* out, Signed value) {
    out[0] = i32(value[0]), out[1] = i32(value[1]);
  }

  static GG_INLINE void store_interleaved(u64* out, Vector even, Vector odd) {
    reinterpret_cast<Vector*>(out)[0] = Vector{even[0], odd[0]};
    reinterpret_cast<Vector*>(out)[1] = Vector{even[1], odd[1]};
  }

  // Bit i is the top bit of byte i, on a little-endian processor.
  static GG_INLINE u64 byte_signs(Vector bytes) {
#ifdef GG_SSE2
    return u32(_mm_movemask_epi8(__m128i(bytes)));
#else
    const Vector signs = bytes & 0x8080808080808080ull;
    constexpr u64 kGather = 0x0002040810204081ull;
    return signs[0] * kGather >> 56 | signs[1] * kGather >> 56 << 8;
#endif
  }

  // These three give a bit for each lane.
  static GG_INLINE u64 lanes_from(Vector values, u64 least) {
    return u64(values[0] >= least) | u64(values[1] >= least) << 1;
  }

  static GG_INLINE u32 signs(Narrow values) {
    const Vector bits = Vector((values < 0) & Narrow{1, 2, 4, 8});
    const u64 halves = bits[0] | bits[1];
    return u32(halves | halves >> 32);
  }

  static GG_INLINE u32 equal_lanes(Narrow values, i32 value) { return signs(values == value); }

  // The places are below 8, and the row is padded to 16.
  static GG_INLINE Narrow look_up(const i32* row, Narrow places) {
#ifdef GG_NEON
    const u8* const bytes = reinterpret_cast<const u8*>(row);
    const uint8x16x2_t table = {{vld1q_u8(bytes), vld1q_u8(bytes + 16)}};
    return Narrow(vqtbl2q_u8(table, uint8x16_t(places * 0x04040404 + 0x03020100)));
#else
    return Narrow{row[places[0]], row[places[1]], row[places[2]], row[places[3]]};
#endif
  }

  static GG_INLINE Narrow gather(const i32* values, Narrow places) {
    return Narrow{values[places[0]], values[places[1]], values[places[2]], values[places[3]]};
  }

  // Appends first + j for each lane j whose bit is set, without a branch. It may write a whole
  // vector.
  static GG_INLINE u32* append_places(u32* end, u32 mask, u32 first) {
    GG_UNROLL
    for (u32 lane = 0; lane < 4; ++lane) *end = first + lane, end += mask >> lane & 1;
    return end;
  }

  // In a row of 16 sums, each below 2^63. So a difference has its top bit set if the sum is larger.
  static GG_INLINE u32 count_up_to(const Vector* row, u64 position) {
    Vector larger_ones{};
    GG_UNROLL
    for (u32 part = 0; part < 8; ++part) larger_ones += (position - row[part]) >> 63;
    return u32(16 - larger_ones[0] - larger_ones[1]);
  }
};

}  // namespace
