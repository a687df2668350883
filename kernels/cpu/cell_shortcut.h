// Redirection with one link a node, straight from the words of the random blocks, in 32-bit lanes.
//
// The high half of a draw's place decides whether the link is passed on. Where that half leaves it
// open, or the draw lands in the start graph, the plain sampler decides. So the bits are its own.
#pragma once
#include "../redirection.h"
#include "draws.h"
#include "machine.h"
#include "workspace.h"

namespace {

inline bool suits_cell_shortcut(const Law& law) {
  return law.links == 1 && law.start_cells < 1ull << 31;
}

// The first attempts of kLanes links. The even lanes and the odd ones come in a vector each.
struct CellLanes {
  struct Half {
    Vector low_bits, high_bits, cells;

    // The upper 64 bits of CellDraw's product.
    GG_INLINE Vector product() const {
      return Lanes::multiply_low_halves(high_bits, cells) +
             (Lanes::multiply_low_halves(low_bits, cells) >> 32);
    }
  };

  static constexpr i32 kSign = i32(1u << 31);  // flipped, to compare without a sign
  Narrow owner, is_passed_on, doubts;          // `doubts` is negative for the plain sampler's

  GG_INLINE CellLanes(const Redirection& model, Half even_lanes, Half odd_lanes) {
    const i32 threshold = i32((larger(model.redirect_below, 1ull) - 1) >> 31) ^ kSign;
    const Vector even = even_lanes.product(), odd = odd_lanes.product();
    const Narrow place = Narrow((even & 0xFFFFFFFFull) | odd << 32) ^ kSign;
    owner = Narrow(even >> 32 | (odd & ~0xFFFFFFFFull)) - i32(model.start_cells);
    is_passed_on = place < threshold;
    doubts = owner | (place == threshold);
  }
};

GG_INLINE Narrow lane_numbers() { return Narrow(Lanes::numbers() * 0x200000002ull + (1ull << 32)); }

// What is kept of up to Draws::kMost first attempts, until their targets are copied.
struct Attempts {
  alignas(64) i32 copy_from[Draws::kMost + kLookAhead];  // the entry that holds each one's target
  Narrow doubts[Draws::kMost / kLanes];
  PhiloxBlock<Lanes> blocks[Draws::kMost / kLanes];

  template <class Visit>
  GG_INLINE void each_in_doubt(u32 count, Visit visit) const {
    u32 list[Draws::kMost + kLanes], *end = list;
    for (u32 i = 0; i < count; i += kLanes)
      end = Lanes::append_places(end, Lanes::signs(doubts[i / kLanes]), i);
    for (const u32* i = list; i < end && *i < count; ++i) visit(*i);
  }

  GG_INLINE u64 bits(u32 block, u32 lane, bool is_odd_link) const {
    const Vector* const words = reinterpret_cast<const Vector*>(blocks + block) + 2 * is_odd_link;
    return u32(words[0][lane]) | words[1][lane] << 32;
  }
};

// The lanes hold consecutive links of one tree. It may write kParentPadding entries past them.
GG_INLINE void choose_along_a_tree(const Redirection& model, Stream stream, u64 first, u32 count,
                                   i32* targets, Attempts& attempts) {
  Vector counter = Lanes::numbers() + Stream::counter_low(kCellDraw, first);
  Vector cells = 2 * Lanes::numbers() + (first + model.start_cells);
  Narrow link = lane_numbers() + i32(first), any_doubts{};
  for (u64 i = 0; i < count;) {
    PhiloxBlocks blocks;
    GG_UNROLL
    for (auto& block : blocks) {
      block = PhiloxBlock<Lanes>::from_counter(counter, Vector{} + stream.index);
      counter += Lanes::kCount;
    }
    scramble(blocks, stream.seed);
    GG_UNROLL
    for (const auto& block : blocks) {
      const CellLanes hit(model, {block.word0, block.word1, cells},
                          {block.word2, block.word3, cells + 1});
      const Narrow node = hit.owner + i32(model.start_nodes);
      __builtin_memcpy(targets + first + i, &node, sizeof node);
      *reinterpret_cast<Narrow*>(attempts.copy_from + i) = hit.is_passed_on ? hit.owner : link;
      attempts.blocks[i / kLanes] = block;
      any_doubts |= attempts.doubts[i / kLanes] = hit.doubts;
      i += kLanes, link += i32(kLanes), cells += kLanes;
    }
  }
  if (!Lanes::signs(any_doubts)) return;
  attempts.each_in_doubt(count, [&](u32 i) {
    const u64 own = first + i, bits = attempts.bits(i / kLanes, i % kLanes / 2, i % 2);
    const Choice choice = LinkDraws{stream, own, own, bits}.choose(model, 1);
    targets[own] = i32(choice.number);
    attempts.copy_from[i] = i32(choice.passed_on ? choice.number : own);
  });
}

GG_RARE void redirect_a_tree(const Law& law, Stream stream, u64 links, i32* targets, Pulse& pulse) {
  constexpr u64 kCachedTreeLinks = 1 << 17;
  const Redirection model = redirection_of(law);
  Attempts attempts;
  const i32* const copy_from = attempts.copy_from;
  if (links > kCachedTreeLinks)
    __builtin_memset(attempts.copy_from + Draws::kMost, 0, kLookAhead * sizeof(i32));
  for (u64 first = 0; first < links; first += Draws::kMost) {
    const u64 count = smaller(Draws::kMost, links - first);
    choose_along_a_tree(model, stream, first, u32(count), targets, attempts);
    i32* const out = targets + first;
    const auto copy = [=](i64 i, u32 source) { out[i] = targets[source]; };
    if (first <= kCachedTreeLinks)
      each_place<1>(copy_from, 0, i64(count), copy);
    else
      each_place<1>(copy_from, 0, i64(count), [=](i64 i, u32 source) {
        __builtin_prefetch(targets + copy_from[i + kLookAhead]);
        copy(i, source);
      });
    pulse.grew(count);
  }
}

constexpr u32 kForestTrees = 2 * kLanes;

// The lanes hold one link of consecutive trees, in the forest of small_tree_counter.h. `targets`
// points past its start graphs, and has room for an even number of links.
GG_RARE void redirect_a_forest(const Law& law, Stream first_tree, u32 links, u32* targets) {
  constexpr u32 kTrees = kForestTrees, kLinks = Draws::kMost / kTrees;
  const Redirection model = redirection_of(law);
  Attempts attempts;
  for (u32 first = 0; first < links; first += kLinks) {
    const u32 count = kTrees * smaller(kLinks, links - first);
    u32* const out = targets + kTrees * first;
    for (u64 i = 0, link = first; i < count; i += 2 * kTrees, link += 2) {
      PhiloxBlock<Lanes> blocks[4];  // the even trees and the odd ones, of each half
      GG_UNROLL
      for (u32 j = 0; j < 4; ++j)
        blocks[j] = PhiloxBlock<Lanes>::from_counter(
            Vector{} + Stream::counter_low(kCellDraw, link),
            2 * Lanes::numbers() + (first_tree.index + j / 2 * kLanes + j % 2));
      scramble(blocks, first_tree.seed);
      GG_UNROLL
      for (u32 j = 0; j < 4; ++j) {
        const auto &even = blocks[j % 2 * 2], &odd = blocks[j % 2 * 2 + 1];
        const Vector cells = Vector{} + (model.start_cells + link + j / 2);
        const CellLanes hit =
            j < 2
                ? CellLanes(model, {even.word0, even.word1, cells}, {odd.word0, odd.word1, cells})
                : CellLanes(model, {even.word2, even.word3, cells}, {odd.word2, odd.word3, cells});
        const Narrow tree = lane_numbers() + i32(j % 2 * kLanes);
        const Narrow owner = hit.owner * i32(kTrees) + tree,
                     own = tree + i32(kTrees * (link + j / 2));
        *reinterpret_cast<Narrow*>(out + i + j * kLanes) = owner + i32(kTrees * model.start_nodes);
        *reinterpret_cast<Narrow*>(attempts.copy_from + i + j * kLanes) =
            hit.is_passed_on ? owner : own;
        attempts.blocks[i / kLanes + j] = blocks[j];
        attempts.doubts[i / kLanes + j] = hit.doubts;
      }
    }
    attempts.each_in_doubt(count, [&](u32 i) {
      const u32 link = first + i / kTrees, tree = i % kTrees;
      const u32 block = i / (2 * kTrees) * 4 + tree / kLanes * 2 + tree % 2;
      const u64 bits = attempts.bits(block, tree % kLanes / 2, link % 2);
      const Choice choice =
          LinkDraws{{first_tree.seed, first_tree.index + tree}, link, link, bits}.choose(model, 1);
      out[i] = kTrees * choice.number + tree;
      attempts.copy_from[i] = i32(kTrees * (choice.passed_on ? choice.number : link) + tree);
    });
    each_place<1>(attempts.copy_from, 0, count,
                  [=](i64 i, u32 source) { out[i] = targets[source]; });
  }
}

}  // namespace
