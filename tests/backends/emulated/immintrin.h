// AVX-512 in plain code, from SIMDe, so that its engine can be tested on any processor.
#pragma once
#define SIMDE_NO_NATIVE
#define SIMDE_ENABLE_NATIVE_ALIASES
#include <simde/x86/avx512.h>

// Its older releases lack these.
typedef simde__mmask8 __mmask8;
#ifndef _cvtmask16_u32
#define _cvtmask16_u32(mask) uint32_t(mask)
#endif
#ifndef _mm512_kunpackb
#define _mm512_kunpackb(high, low) simde__mmask16((high) << 8 | (low))
#endif
#ifndef _mm512_maskz_cvtepi64_epi32
inline __m256i _mm512_maskz_cvtepi64_epi32(__mmask8 mask, __m512i values) {
  int64_t wide[8];
  int32_t narrow[8];
  _mm512_storeu_si512(wide, values);
  for (int i = 0; i < 8; ++i) narrow[i] = mask >> i & 1 ? int32_t(wide[i]) : 0;
  return _mm256_loadu_si256(narrow);
}
#endif
#ifndef _mm512_mask_i32gather_epi32
inline __m512i _mm512_mask_i32gather_epi32(__m512i rest, uint16_t mask, __m512i places,
                                           const int32_t* values, int) {
  int32_t at[16], found[16];
  _mm512_storeu_si512(at, places), _mm512_storeu_si512(found, rest);
  for (int i = 0; i < 16; ++i) found[i] = mask >> i & 1 ? values[at[i]] : found[i];
  return _mm512_loadu_si512(found);
}
#endif
#ifndef _mm512_maskz_compress_epi32
inline __m512i _mm512_maskz_compress_epi32(uint16_t mask, __m512i values) {
  int32_t all[16], kept[16] = {};
  _mm512_storeu_si512(all, values);
  for (int i = 0, count = 0; i < 16; ++i)
    if (mask >> i & 1) kept[count++] = all[i];
  return _mm512_loadu_si512(kept);
}
#endif
