// The few things that a host compiler and NVRTC spell differently.
//
// Everything in these headers has internal linkage: they are compiled once per instruction set,
// and the linker must never swap one build's function for another's.
#pragma once

#ifdef __CUDACC__
#define GG_INLINE __device__ __forceinline__
#define GG_RARE __device__ __forceinline__  // a real call would push the hot state out of registers
#define GG_UNROLL _Pragma("unroll")
#define GG_ROLLED _Pragma("unroll 1")
#define GG_LIKELY(condition) (condition)
#else
#define GG_INLINE inline __attribute__((always_inline))
#define GG_RARE inline __attribute__((noinline))
#define GG_UNROLL _Pragma("GCC unroll 32")
#define GG_ROLLED
#define GG_LIKELY(condition) __builtin_expect(!!(condition), 1)
#endif

using u8 = unsigned char;
using u16 = unsigned short;
using u32 = unsigned int;
using i32 = int;
using u64 = unsigned long long;
using i64 = long long;

namespace {

#ifdef __CUDACC__
GG_INLINE u64 multiply_high(u64 a, u64 b) { return __umul64hi(a, b); }
// Spelt out, since NVRTC would widen both factors and multiply in 64 bits.
GG_INLINE u64 multiply_wide(u32 a, u32 b) {
  u64 product;
  asm("mul.wide.u32 %0, %1, %2;" : "=l"(product) : "r"(a), "r"(b));
  return product;
}
GG_INLINE int bit_length(u64 x) { return 64 - __clzll(i64(x)); }
GG_INLINE double as_double(u64 bits) { return __longlong_as_double(i64(bits)); }
GG_INLINE u64 as_bits(double x) { return u64(__double_as_longlong(x)); }
#else
__extension__ typedef unsigned __int128 u128;
GG_INLINE u64 multiply_high(u64 a, u64 b) { return u64(u128(a) * b >> 64); }
GG_INLINE u64 multiply_wide(u32 a, u32 b) { return u64(a) * b; }
GG_INLINE int bit_length(u64 x) { return x ? 64 - __builtin_clzll(x) : 0; }
GG_INLINE double as_double(u64 bits) {
  double x;
  __builtin_memcpy(&x, &bits, sizeof x);
  return x;
}
GG_INLINE u64 as_bits(double x) {
  u64 bits;
  __builtin_memcpy(&bits, &x, sizeof bits);
  return bits;
}
#endif

template <class T>
GG_INLINE T smaller(T a, T b) {
  return a < b ? a : b;
}

template <class T>
GG_INLINE T larger(T a, T b) {
  return a < b ? b : a;
}

// One number at a time. cpu/lanes_*.h hold the vector counterparts.
struct ScalarLanes {
  using Vector = u64;
  using Word = u32;
  static GG_INLINE u64 multiply_low_halves(u64 a, u64 b) { return multiply_wide(u32(a), u32(b)); }
};

}  // namespace
