// The largest node of each lane, which near the gel point takes most links that leave the head.
//
// While it is alone in its class, a link to it changes nothing but its degree and weight. So the
// tail's sums need to learn of that weight only before they are next searched.
#pragma once
#include "hub_shortcut.h"

namespace {

struct LaneHubs {
  Narrow degrees, weights, after;  // `after` is the weight of the tail's later slots
  u32 classes[kLanes];             // 0 where there is no lone hub, whose weight is then 0

  template <class Table>
  GG_INLINE void load(u32 lane, const Table& table) {
    u32 c = lone_hub(table);
    classes[lane] = c = table.degree(c) < smaller(table.law->table_size, 1ull << 30) ? c : 0;
    weights[lane] = c ? i32(table.weight(c)) : 0;
    degrees[lane] = i32(table.degree(c));
    if (c) after[lane] = i32(Flanks(table, c).after - table.nodes());
  }

  template <class Table>
  GG_INLINE void store(u32 lane, Table& table) const {
    const u32 c = classes[lane];
    if (!c) return;
    table.tail.add(c - kFirstTailClass, u64(weights[lane]) - table.weight(c));
    table.total += u64(weights[lane]) - table.weight(c);
    table.weight(c) = u64(weights[lane]);
    table.degree(c) = u64(degrees[lane]);
  }

  GG_INLINE void forget(u32 lane) { classes[lane] = 0, weights[lane] = 0; }

  // Takes the draws that land on a hub, this far before the end of the weights, and marks their
  // lanes. It leaves those that would outgrow the table of A_k, or take a line to `longest`.
  GG_INLINE Narrow take(Narrow from_end, Narrow& lines, i32 longest, const Law& law, double scale) {
    const i32 last = i32(smaller(law.table_size - 1, 1ull << 30));
    const Narrow is_known = degrees < last, next = degrees - is_known;
    const u64* const table = law.words(law.table_at);
    Narrow heavier;
    GG_UNROLL
    for (u32 lane = 0; lane < kLanes; ++lane)
      heavier[lane] = i32(smaller(as_double(table[next[lane]]) * scale, 2147483647.0));
    const Narrow gain = heavier - weights;
    const Narrow taken =
        (from_end > after) & (from_end <= after + weights) & is_known & (gain < longest - lines);
    degrees -= taken, weights += gain & taken, lines += gain & taken;
    return taken;
  }
};

}  // namespace
