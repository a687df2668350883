// Which node of its class takes each link of a tree. The class never depends on that, so the CPU
// first grows the counts alone, and picks all members afterwards, when it can prefetch them.
#pragma once
#include <type_traits>

#include "stretch.h"

namespace {

// Keeps the degree that each link's target had, or 0 for a marked root.
struct DegreeNotes : NoMembers {
  i32* degrees;

  GG_INLINE void note_degree(u64 link, u64 k) const { degrees[link] = k < kRootMark ? i32(k) : 0; }
};

template <class Sampler>
constexpr bool kNotesDegrees = std::is_same_v<decltype(Sampler::members), DegreeNotes>;

// Entries of `pick_members`'s table: more than any degree.
inline u64 degree_bound(const Law& law, u64 links) {
  const u64* classes = law.words(law.start_classes_at);
  u64 largest = 0;
  for (u64 c = 0; c < law.start_class_count; ++c)
    if (classes[2 * c] < kRootMark) largest = classes[2 * c];
  return larger(largest + links + 1, 16ull);
}

// Entry k counts the start nodes of a larger degree.
inline void count_start_nodes_above(const Law& law, u32* above, u64 entries) {
  const u64* classes = law.words(law.start_classes_at);
  u64 k = 0, remaining = law.start_nodes;
  for (u64 c = 0; c < law.start_class_count; remaining -= classes[2 * c++ + 1])
    for (const u64 end = smaller(classes[2 * c], entries); k < end; ++k) above[k] = u32(remaining);
  for (; k < entries; ++k) above[k] = 0;
}

// Among the nodes sorted by falling degree, a link's target moves to the edge of its class.
struct Move {
  u32 position, edge;

  GG_INLINE i32 make(i32* order) const {
    const i32 node = order[position];
    order[position] = order[edge];
    return order[edge] = node;
  }
};

// The moves of some links, to nodes of these degrees. Counts them in `above`, too.
//
// The counts of the small degrees change at every link, and would queue in memory. So they are kept
// in vectors, of which each link gets a copy.
GG_INLINE void draw_moves(const i32* degrees, const u64* bits, u64 count, u32* above, Move* moves) {
  constexpr u32 kSmall = 16, kVectors = kSmall / kLanes;
  constexpr u64 kAtOnce = 64;
  alignas(64) static constexpr i32 kDegrees[kSmall] = {0, 1, 2,  3,  4,  5,  6,  7,
                                                       8, 9, 10, 11, 12, 13, 14, 15};
  const Narrow* const numbers = reinterpret_cast<const Narrow*>(kDegrees);
  Narrow small[kVectors];
  __builtin_memcpy(small, above, sizeof small);
  for (u64 first = 0; first < count; first += kAtOnce) {
    alignas(64) u32 before[kAtOnce][kSmall];
    const u64 some = smaller(kAtOnce, count - first);
    for (u64 i = 0; i < some; ++i) {
      GG_UNROLL
      for (u32 part = 0; part < kVectors; ++part) {
        reinterpret_cast<Narrow*>(before[i])[part] = small[part];
        small[part] -= (numbers[part] == degrees[first + i]) | (numbers[part] == 0);
      }
    }
    for (u64 i = 0; i < some; ++i) {
      const u32 k = u32(degrees[first + i]);
      if (GG_SELDOM(k == 0)) {
        moves[first + i] = {0, 0};
        continue;
      }
      const u32 edge = k < kSmall ? before[i][k] : above[k]++;
      const u32 end = k <= kSmall ? before[i][k - 1] : above[k - 1];
      moves[first + i] = {edge + u32(multiply_high(bits[first + i], end - edge)), edge};
    }
  }
  __builtin_memcpy(above, small, sizeof small);
}

// Turns the noted degrees into targets, as SortedMembers would have picked them. `scratch` has an
// entry for each node, and `degree_bound` more.
GG_RARE void pick_members(const Law& law, Stream stream, u64 links, i32* targets, i32* scratch,
                          const Control& control) {
  i32* const order = scratch;
  u32* const above = reinterpret_cast<u32*>(scratch + law.start_nodes + links);
  count_start_nodes_above(law, above, degree_bound(law, links));
  for (u64 i = 0; i < law.start_nodes; ++i) order[i] = i32(law.words(law.start_order_at)[i]);
  Draws draws;
  Move moves[Draws::kMost];
  for (u64 first = 0; first < links; first += Draws::kMost) {
    halt_if_asked(control);
    const u64 count = smaller(Draws::kMost, links - first), nodes = law.start_nodes + first;
    const u64* const bits = draws.fill(stream, kMemberDraw, first, count);
    i32* const out = targets + first;
    draw_moves(out, bits, count, above, moves);
    for (i32 node = i32(nodes), end = i32(nodes + count); node < end; ++node) order[node] = node;
    if (nodes <= kCachedNodes) {
      GG_UNROLL_4
      for (u64 i = 0; i < count; ++i) out[i] = moves[i].make(order);
      continue;
    }
    for (u64 i = 0; i < count + kLookAhead; ++i) {
      if (i < count) __builtin_prefetch(order + moves[i].position);
      if (i >= kLookAhead) out[i - kLookAhead] = moves[i - kLookAhead].make(order);
    }
  }
}

}  // namespace
