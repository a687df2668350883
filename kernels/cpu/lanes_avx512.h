// The operations of lanes_portable.h, eight lanes wide.
#pragma once
#include <immintrin.h>

#include "../portable.h"

namespace {

// The masked forms stand in for plain ones, about which GCC 12 warns wrongly.
struct Lanes {
  typedef u64 Vector __attribute__((vector_size(64), may_alias));
  typedef i64 Signed __attribute__((vector_size(64), may_alias));
  typedef i32 Narrow __attribute__((vector_size(64), may_alias));
  using Word = Vector;
  static constexpr u32 kCount = 8;
  static constexpr bool kLooksUpAtOnce = true;

  static GG_INLINE Vector numbers() { return Vector{0, 1, 2, 3, 4, 5, 6, 7}; }

  static GG_INLINE Vector multiply_low_halves(Vector a, Vector b) {
    return Vector(_mm512_maskz_mul_epu32(0xFF, __m512i(a), __m512i(b)));
  }

  static GG_INLINE void store_narrow(i32* out, Signed value) {
    const __m256i packed = _mm512_maskz_cvtepi64_epi32(0xFF, __m512i(value));
    _mm256_storeu_si256(reinterpret_cast<__m256i*>(out), packed);
  }

  static GG_INLINE void store_interleaved(u64* out, Vector even, Vector odd) {
    const Vector low = {0, 8, 1, 9, 2, 10, 3, 11}, high = low + 4;
    _mm512_store_si512(out, _mm512_permutex2var_epi64(__m512i(even), __m512i(low), __m512i(odd)));
    _mm512_store_si512(out + 8,
                       _mm512_permutex2var_epi64(__m512i(even), __m512i(high), __m512i(odd)));
  }

  static GG_INLINE u64 byte_signs(Vector bytes) { return _mm512_movepi8_mask(__m512i(bytes)); }

  static GG_INLINE u64 lanes_from(Vector values, u64 least) {
    return _mm512_cmpge_epu64_mask(__m512i(values), _mm512_set1_epi64(i64(least)));
  }

  static GG_INLINE u32 signs(Narrow values) { return _mm512_movepi32_mask(__m512i(values)); }

  static GG_INLINE u32 equal_lanes(Narrow values, i32 value) {
    return _mm512_cmpeq_epi32_mask(__m512i(values), _mm512_set1_epi32(value));
  }

  static GG_INLINE Narrow look_up(const i32* row, Narrow places) {
    return Narrow(_mm512_maskz_permutexvar_epi32(0xFFFF, __m512i(places), _mm512_load_si512(row)));
  }

  static GG_INLINE Narrow gather(const i32* values, Narrow places) {
    return Narrow(_mm512_mask_i32gather_epi32(__m512i(places), 0xFFFF, __m512i(places), values, 4));
  }

  static GG_INLINE u32* append_places(u32* end, u32 mask, u32 first) {
    const Narrow places = Narrow{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15} + i32(first);
    _mm512_storeu_si512(end, _mm512_maskz_compress_epi32(u16(mask), __m512i(places)));
    return end + __builtin_popcount(u16(mask));
  }

  static GG_INLINE u32 count_up_to(const Vector* row, u64 position) {
    const __m512i limit = _mm512_set1_epi64(i64(position));
    const __mmask8 low = _mm512_cmpge_epu64_mask(limit, __m512i(row[0]));
    const __mmask8 high = _mm512_cmpge_epu64_mask(limit, __m512i(row[1]));
    return u32(__builtin_popcountll(_cvtmask16_u32(_mm512_kunpackb(high, low))));
  }
};

}  // namespace
