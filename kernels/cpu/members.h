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
  return largest + links + 1;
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

  // Counts it in `above`, too.
  static GG_INLINE Move draw(u32 degree, u64 bits, u32* above) {
    if (GG_SELDOM(degree == 0)) return {0, 0};
    u32* const entry = above + degree;
    const u32 edge = entry[0]++;
    return {edge + u32(multiply_high(bits, entry[-1] - edge)), edge};
  }

  GG_INLINE i32 make(i32* order) const {
    const i32 node = order[position];
    order[position] = order[edge];
    return order[edge] = node;
  }
};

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
    const auto draw_move = [=, &moves](u64 i) {
      above[0] = u32(nodes + i);
      moves[i] = Move::draw(u32(out[i]), bits[i], above);
      if (nodes > kCachedNodes) __builtin_prefetch(order + moves[i].position);
    };
    for (i32 node = i32(nodes), end = i32(nodes + count); node < end; ++node) order[node] = node;
    // The moves lag, so that their entries arrive, and their waits overlap with those of the draws.
    const u64 lag = smaller<u64>(count, kLookAhead);
    for (u64 i = 0; i < lag; ++i) draw_move(i);
    for (u64 i = lag; i < count; ++i) draw_move(i), out[i - lag] = moves[i - lag].make(order);
    for (u64 i = count - lag; i < count; ++i) out[i] = moves[i].make(order);
  }
}

}  // namespace
