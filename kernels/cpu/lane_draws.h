// Random numbers for realizations that share a vector. A lanes_*.h must be included first.
#pragma once
#include "draws.h"
#include "machine.h"

namespace {

// The class draws of consecutive realizations: those of the even lanes, then of the odd ones.
struct LaneDraws {
  static constexpr u64 kLinks = 32;
  Vector bits[kLinks][2];

  // For at least `links` links, from an even one on.
  GG_RARE void fill(Stream first, u64 first_link, u64 links) {
    const Vector even_lanes = 2 * Lanes::numbers() + first.index;
    Vector counter = Vector{} + Stream::counter_low(kClassDraw, first_link);
    for (u64 link = 0; link < links; link += kBlocksInFlight, counter += kBlocksInFlight / 2) {
      PhiloxBlocks blocks;
      GG_UNROLL
      for (u32 i = 0; i < kBlocksInFlight; ++i)
        blocks[i] = PhiloxBlock<Lanes>::from_counter(counter + i / 2, even_lanes + i % 2);
      scramble(blocks, first.seed);
      GG_UNROLL
      for (u32 i = 0; i < kBlocksInFlight; ++i) {
        bits[link + i / 2 * 2][i % 2] = blocks[i].even();
        bits[link + i / 2 * 2 + 1][i % 2] = blocks[i].odd();
      }
    }
  }

  GG_INLINE u64 of_lane(u64 link, u32 lane) const {
    return reinterpret_cast<const u64*>(&bits[link][lane % 2])[lane / 2];
  }

  // multiply_high of each lane's draw and line.
  GG_INLINE Narrow positions(u64 link, Narrow lines) const {
    const auto times = [](Vector draws, Vector lengths) {
      return Lanes::multiply_low_halves(draws >> 32, lengths) +
             (Lanes::multiply_low_halves(draws, lengths) >> 32);
    };
    const Vector even = times(bits[link][0], Vector(lines));
    const Vector odd = times(bits[link][1], Vector(lines) >> 32);
    return Narrow(even >> 32 | (odd & ~0xFFFFFFFFull));
  }
};

}  // namespace
