// The operations of lanes_portable.h, four lanes wide.
#pragma once
#include <immintrin.h>

#include "../portable.h"

namespace {

// The places of the set bits of each byte, in a byte each.
struct BitPlaces {
  u64 of[256] = {};

  constexpr BitPlaces() {
    for (u32 mask = 0; mask < 256; ++mask)
      for (u64 bit = 0, count = 0; bit < 8; ++bit)
        if (mask >> bit & 1) of[mask] |= bit << 8 * count++;
  }
};

constexpr BitPlaces kBitPlaces;

struct Lanes {
  typedef u64 Vector __attribute__((vector_size(32), may_alias));
  typedef i64 Signed __attribute__((vector_size(32), may_alias));
  typedef i32 Narrow __attribute__((vector_size(32), may_alias));
  using Word = Vector;
  static constexpr u32 kCount = 4;
  static constexpr bool kLooksUpAtOnce = true;

  static GG_INLINE Vector numbers() { return Vector{0, 1, 2, 3}; }

  static GG_INLINE Vector multiply_low_halves(Vector a, Vector b) {
    return Vector(_mm256_mul_epu32(__m256i(a), __m256i(b)));
  }

  static GG_INLINE void store_narrow(i32* out, Signed value) {
    const __m256i low_halves = _mm256_setr_epi32(0, 2, 4, 6, 0, 2, 4, 6);
    const __m256i packed = _mm256_permutevar8x32_epi32(__m256i(value), low_halves);
    _mm_storeu_si128(reinterpret_cast<__m128i*>(out), _mm256_castsi256_si128(packed));
  }

  static GG_INLINE void store_interleaved(u64* out, Vector even, Vector odd) {
    const __m256i a = _mm256_unpacklo_epi64(__m256i(even), __m256i(odd));
    const __m256i b = _mm256_unpackhi_epi64(__m256i(even), __m256i(odd));
    _mm256_store_si256(reinterpret_cast<__m256i*>(out), _mm256_permute2x128_si256(a, b, 0x20));
    _mm256_store_si256(reinterpret_cast<__m256i*>(out + 4), _mm256_permute2x128_si256(a, b, 0x31));
  }

  static GG_INLINE u64 byte_signs(Vector bytes) {
    return u32(_mm256_movemask_epi8(__m256i(bytes)));
  }

  static GG_INLINE u64 lanes_from(Vector values, u64 least) {
    return u64(_mm256_movemask_pd(__m256d(values >= least)));
  }

  static GG_INLINE u32 signs(Narrow values) { return u32(_mm256_movemask_ps(__m256(values))); }

  static GG_INLINE u32 equal_lanes(Narrow values, i32 value) { return signs(values == value); }

  static GG_INLINE Narrow look_up(const i32* row, Narrow places) {
    const __m256i values = _mm256_load_si256(reinterpret_cast<const __m256i*>(row));
    return Narrow(_mm256_permutevar8x32_epi32(values, __m256i(places)));
  }

  static GG_INLINE Narrow gather(const i32* values, Narrow places) {
    return Narrow(_mm256_i32gather_epi32(values, __m256i(places), 4));
  }

  static GG_INLINE u32* append_places(u32* end, u32 mask, u32 first) {
    const __m128i bytes = _mm_cvtsi64_si128(i64(kBitPlaces.of[mask & 255]));
    const Narrow places = Narrow(_mm256_cvtepu8_epi32(bytes)) + i32(first);
    _mm256_storeu_si256(reinterpret_cast<__m256i*>(end), __m256i(places));
    return end + __builtin_popcount(mask & 255);
  }

  static GG_INLINE u32 count_up_to(const Vector* row, u64 position) {
    const Signed sums[] = {Signed(row[0]), Signed(row[1]), Signed(row[2]), Signed(row[3])};
    const Signed limit = Signed{} + i64(position);
    const __m256i low = _mm256_packs_epi32(__m256i(sums[0] > limit), __m256i(sums[1] > limit));
    const __m256i high = _mm256_packs_epi32(__m256i(sums[2] > limit), __m256i(sums[3] > limit));
    const u32 two_bits_each = u32(_mm256_movemask_epi8(_mm256_packs_epi32(low, high)));
    return u32(__builtin_popcount(~two_bits_each)) / 2;
  }
};

}  // namespace
