// Philox4x32-10 (Salmon, Moraes, Dror and Shaw, 2011) and every random stream of gpugrow.
//
//   key            the 64-bit seed
//   counter 0, 1   link / 2 (56 bits), purpose (8 bits)
//   counter 2, 3   realization index (48 bits), attempt (16 bits)
//
// `link` counts the links added to the start graph, from 0. An even link takes output words 0
// and 1, an odd one words 2 and 3, low word first. Any change here is a new stream version.
#pragma once
#include "portable.h"

namespace {

enum Purpose : u64 {
  kCellDraw = 0,       // redirection: the earlier node, and whether to pass the link on
  kClassDraw = 1,      // degree classes: the class
  kMemberDraw = 2,     // degree classes: the node within the class
  kRemainderDraw = 3,  // degree classes: the coin for the fractional part of a weight
  // For rules and step models, `attempt` is the draw's number in its call.
  kChoiceDraw = 4,  // `link` counts the calls of the rule
  kMarkDraw = 5,    // `link` is the node
  kLeapDraw = 6,    // leaps: `link` / 2 counts the candidates; the gap to one, and then its target
  kSpareDraw = 7,   // sharp means: a target of a spare newcomer, which no network keeps
  kLinkDraw = 8,    // link_models.h: `link` counts all such draws of the realization
  kFirstDraw = 9,   // how many links a node makes, or whom it copies; `link` is the node
};

// In a vector, each 32-bit word sits in the low half of a 64-bit lane, whose high half is not read.
template <class Lanes>
struct PhiloxBlock {
  using Vector = typename Lanes::Vector;
  using Word = typename Lanes::Word;
  Word word0, word1, word2, word3;

  static GG_INLINE PhiloxBlock from_counter(Vector low, Vector high) {
    return {Word(low), Word(low >> 32), Word(high), Word(high >> 32)};
  }

  GG_INLINE void round(u64 key, u32 number) {
    const u32 key0 = u32(key) + number * 0x9E3779B9u;
    const u32 key1 = u32(key >> 32) + number * 0xBB67AE85u;
    const Vector product0 = Lanes::multiply_low_halves(word0, Word{} + 0xD2511F53u);
    const Vector product1 = Lanes::multiply_low_halves(word2, Word{} + 0xCD9E8D57u);
    word0 = Word(product1 >> 32) ^ word1 ^ key0;
    word1 = Word(product1);
    word2 = Word(product0 >> 32) ^ word3 ^ key1;
    word3 = Word(product0);
  }

  GG_INLINE Vector even() const { return (word0 & 0xFFFFFFFFull) | Vector(word1) << 32; }
  GG_INLINE Vector odd() const { return (word2 & 0xFFFFFFFFull) | Vector(word3) << 32; }
};

constexpr u32 kPhiloxRounds = 10;

GG_INLINE PhiloxBlock<ScalarLanes> philox(u64 key, u64 counter_low, u64 counter_high) {
  auto block = PhiloxBlock<ScalarLanes>::from_counter(counter_low, counter_high);
  GG_UNROLL
  for (u32 number = 0; number < kPhiloxRounds; ++number) block.round(key, number);
  return block;
}

// The random numbers of one realization.
struct Stream {
  u64 seed, index;

  static GG_INLINE u64 counter_low(Purpose purpose, u64 link) {
    return link >> 1 | u64(purpose) << 56;
  }

  GG_INLINE PhiloxBlock<ScalarLanes> block(Purpose purpose, u64 link, u64 attempt = 0) const {
    return philox(seed, counter_low(purpose, link), index | attempt << 48);
  }

  GG_INLINE u64 draw(Purpose purpose, u64 link, u64 attempt = 0) const {
    const auto words = block(purpose, link, attempt);
    return link & 1 ? words.odd() : words.even();
  }
};

}  // namespace
