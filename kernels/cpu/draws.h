// Random numbers in bulk, for first attempts. A lanes_*.h must be included first.
#pragma once
#include "../philox.h"

namespace {

constexpr u32 kBlocksInFlight = Lanes::kCount >= 4 ? 4 : 2;  // to hide the latency
using PhiloxBlocks = PhiloxBlock<Lanes>[kBlocksInFlight];

template <u32 kCount>
GG_INLINE void scramble(PhiloxBlock<Lanes> (&blocks)[kCount], u64 seed) {
  GG_UNROLL
  for (u32 number = 0; number < kPhiloxRounds; ++number) {
    GG_UNROLL
    for (auto& block : blocks) block.round(seed, number);
  }
}

// The draws of one realization for a stretch of links.
struct alignas(64) Draws {
  static constexpr u64 kMost = 512;
  static constexpr u64 kStep = 2 * Lanes::kCount * kBlocksInFlight;

  u64 words[kMost + 2 * kStep];

  // Returns the draw of `first_link`, followed by those of the next `count` - 1 links.
  const u64* fill(Stream stream, Purpose purpose, u64 first_link, u64 count) {
    Lanes::Vector counter = Lanes::numbers() + Stream::counter_low(purpose, first_link);
    const Lanes::Vector index = Lanes::Vector{} + stream.index;
    for (u64 *out = words, *end = words + count + first_link % 2; out < end;) {
      PhiloxBlocks blocks;
      GG_UNROLL
      for (auto& block : blocks) {
        block = PhiloxBlock<Lanes>::from_counter(counter, index);
        counter += Lanes::kCount;
      }
      scramble(blocks, stream.seed);
      GG_UNROLL
      for (auto& block : blocks) {
        Lanes::store_interleaved(out, block.even(), block.odd());
        out += 2 * Lanes::kCount;
      }
    }
    return words + first_link % 2;
  }
};

}  // namespace
