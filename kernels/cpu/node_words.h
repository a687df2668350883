// The word that the network counter keeps for each node.
#pragma once
#include "common_values.h"
#include "histogram.h"
#include "record.h"

namespace {

// A node's two numbers share a word, so that a visit to its ancestor misses the cache once.
GG_INLINE u64 pack(u64 low, u64 high) { return low | high << 32; }
GG_INLINE u32 low(u64 word) { return u32(word); }
GG_INLINE u32 high(u64 word) { return u32(word >> 32); }

constexpr i64 kPiece = 2048;  // nodes whose numbers are cut to bytes at a time

// For a pass that is at node i. The processor would foresee the two straight runs by itself, but
// falls behind on them while it fetches the ancestors.
template <i64 kDirection>
GG_INLINE void prefetch(const u64* nodes, const i32* parent, i64 i) {
  const auto further = [](const void* place) {
    return reinterpret_cast<const void*>(reinterpret_cast<i64>(place) + kDirection * 1536);
  };
  __builtin_prefetch(nodes + parent[kDirection * kLookAhead]);
  __builtin_prefetch(further(nodes + i));
  __builtin_prefetch(further(parent));
}

// The histogram of the high numbers, once they are paths to a root. In most trees these are short.
struct PathCounter {
  static constexpr u32 kCommon = 32;

  Axis fine;
  Histogram<false> histogram;
  u32 common[kCommon] = {}, longest = 0;

  GG_RARE void add(const u64* nodes, i64 count) {
    alignas(64) u8 bytes[kPiece];
    for (i64 i = 0; i < count; ++i) bytes[i] = u8(smaller(high(nodes[i]), 255u));
    count_common_values<kCommon>(bytes, count, 1, common, [&](i64 i) {
      histogram.add(bin_of(fine, high(nodes[i])));
      longest = larger(longest, high(nodes[i]));
    });
  }

  GG_INLINE void finish() {
    for (u32 path = 1; path <= kCommon && common[path - 1]; ++path) {
      histogram.counts[bin_of(fine, path)] += common[path - 1];
      longest = larger(longest, path);
    }
  }
};

}  // namespace
