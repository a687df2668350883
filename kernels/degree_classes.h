// The degree-class sampler: any attachment kernel, any number of links per node.
//
// A draw lands on a line that holds the integer weight of each class and then one unit for every
// node. A node's unit stands for the fraction that rounding took from its weight: a draw that
// lands there is kept with that chance, and otherwise repeated. So the rounding leaves no bias.
#pragma once
#include "class_table.h"
#include "philox.h"

namespace {

// For degree statistics, which need no network.
struct NoMembers {
  static constexpr bool kStored = false;
  GG_INLINE void place(u64, u64) const {}
  GG_INLINE void swap(u64, u64) const {}
  GG_INLINE void link(u64, u64, u64) const {}
  GG_INLINE void note_degree(u64, u64) const {}
};

// The nodes sorted by falling degree, and the target of each link.
template <class Machine>
struct SortedMembers {
  static constexpr bool kStored = true;
  typename Machine::template Array<i32> order, targets;

  GG_INLINE void place(u64 position, u64 node) const { order[position] = i32(node); }

  GG_INLINE void swap(u64 a, u64 b) const {
    const i32 node = order[a];
    order[a] = order[b];
    order[b] = node;
  }

  // The node at `position` takes link `number`, and moves to `edge`.
  GG_INLINE void link(u64 number, u64 position, u64 edge) const {
    targets[number] = order[position];
    swap(position, edge);
  }

  GG_INLINE void note_degree(u64, u64) const {}
};

constexpr u32 kPickWords = 3;

template <class Machine, class Members>
struct DegreeClasses {
  using Words = typename Machine::template Array<u64>;

  ClassTable<Machine> table;
  Members members;
  Stream stream;
  Words picks;  // the distinct targets of the arriving node

  static GG_INLINE u64 words_needed(const Law& law) {
    return ClassTable<Machine>::words_needed(law) + kPickWords * law.links;
  }

  static GG_INLINE bool needs_member_draws(const Law& law) {
    return Members::kStored || law.repeats;
  }

  GG_INLINE void attach(const Law& law, Words memory) {
    table.attach(law, memory);
    picks = memory + ClassTable<Machine>::words_needed(law);
  }

  GG_INLINE void start() {
    const Law& law = *table.law;
    table.load_start_graph();
    if (Members::kStored)
      for (u64 i = 0; i < law.start_nodes; ++i) members.place(i, law.words(law.start_order_at)[i]);
  }

  // Adds a node with one link.
  GG_INLINE void add_leaf(u64 link, u64 class_bits, u64 member_bits) {
    const u64 nodes = table.nodes();
    const u64 position = multiply_high(class_bits, table.total + nodes);
    if (GG_LIKELY(position < table.head.total_before_last())) {
      const u32 c = table.head.count_up_to(position) + 1;
      const u64 edge = table.above(c)++;
      members.note_degree(link, c);
      members.link(link, edge + multiply_high(member_bits, table.above(c - 1) - edge), edge);
      table.total += table.head.add_leaf_to(c, table);
    } else {
      const u32 c = class_at(position, link);
      if (!c) return;
      const u64 edge = table.above(c);
      members.note_degree(link, table.degree(c));
      members.link(link, edge + multiply_high(member_bits, table.count(c)), edge);
      table.promote(c, table.weight(c));
      table.add_weight(1, table.weight(1));
    }
    members.place(nodes, nodes);
    table.above(0) = nodes + 1;
    table.keep_in_range();
  }

  // A node with several links calls this for each, and then `add_picking_node`. No degree changes
  // in between, which freezes the weights. `picked` counts the distinct targets so far.
  GG_INLINE void pick_target(u64 link, u64 class_bits, u64 member_bits, u32& picked) {
    const u32 c = class_at(multiply_high(class_bits, table.total + table.nodes()), link);
    if (!c) return;
    const u64 first = table.above(c), edge = first + table.taken(c);
    u64 position = edge;
    if (table.law->repeats) {
      position = first + multiply_high(member_bits, table.count(c));
      if (position < edge) {
        u32 pick = 0;
        while (pick_position(pick) != position) ++pick;
        ++pick_extra_links(pick);
        members.link(link, position, position);
        return;
      }
    } else {
      if (Members::kStored) position += multiply_high(member_bits, table.count(c) - table.taken(c));
      table.add_weight(c, 0 - table.weight(c));
    }
    members.link(link, position, edge);
    ++table.taken(c);
    pick_class(picked) = c;
    pick_position(picked) = edge;
    pick_extra_links(picked++) = 0;
  }

  GG_INLINE void add_picking_node(u32 picked) {
    const bool repeats = table.law->repeats;
    GG_ROLLED
    for (u32 pick = 0; pick < picked; ++pick) {
      const u32 c = u32(pick_class(pick));
      --table.taken(c);
      pick_class(pick) = table.promote(c, repeats ? table.weight(c) : 0);
      table.keep_in_range();
    }
    if (repeats) add_extra_links(picked);
    add_newcomer();
  }

 private:
  GG_INLINE u64& pick_class(u32 pick) const { return picks[kPickWords * pick]; }
  GG_INLINE u64& pick_position(u32 pick) const { return picks[kPickWords * pick + 1]; }
  GG_INLINE u64& pick_extra_links(u32 pick) const { return picks[kPickWords * pick + 2]; }

  // The class of a draw, or 0 if the growth has failed.
  GG_INLINE u32 class_at(u64 position, u64 link) {
    return GG_LIKELY(position < table.total) ? table.find(position) : settle(position, link);
  }

  // For a draw among the units that follow the integer weights.
  GG_RARE u32 settle(u64 position, u64 link) {
    table.update_counts();
    for (u64 attempt = 0; position >= table.total; ++attempt) {
      if (table.status != kGrown) return 0;
      const u64 node = position - table.total;
      u32 c = 1;
      while (node < table.above(c)) c = table.next(c);
      const double fraction =
          table.law->weight(table.degree(c)) * table.scale - double(table.weight(c));
      const double coin = double(stream.draw(kRemainderDraw, link, attempt) >> 11) * 0x1p-53;
      if (node >= table.above(c) + table.barred(c) && coin < fraction) return c;
      // Only now may the scale change: the attempt that just ended had to be judged on the old one.
      if (table.is_coarse() && !table.rescale()) {
        table.status = kNothingCanAttach;
        return 0;
      }
      const u64 bits = stream.draw(kClassDraw, link, attempt + 1);
      position = multiply_high(bits, table.total + table.nodes());
    }
    return table.find(position);
  }

  // Promotes the node at `position` of class c, and updates both.
  GG_INLINE void raise(u32& c, u64& position) {
    members.swap(position, table.above(c));
    position = table.above(c);
    c = table.promote(c, table.weight(c));
    table.keep_in_range();
  }

  GG_INLINE void add_extra_links(u32 picked) {
    GG_ROLLED
    for (u32 pick = 0; pick < picked; ++pick) {
      u32 c = u32(pick_class(pick));
      u64 position = pick_position(pick);
      GG_ROLLED
      for (u64 extra = pick_extra_links(pick); extra; --extra) {
        if (Members::kStored)  // the swap may displace a target that is still waiting
          for (u32 later = pick + 1; later < picked; ++later)
            if (pick_position(later) == table.above(c)) pick_position(later) = position;
        raise(c, position);
      }
    }
  }

  // The new node climbs to its class, since start nodes may have fewer links than it has.
  GG_INLINE void add_newcomer() {
    const u64 links = table.law->links + table.law->lift;
    u64 position = table.above(0)++;
    members.place(position, position);
    u32 c = 1;
    GG_ROLLED
    for (; c < smaller(links, u64(kHeadClasses)); ++c) {
      members.swap(position, table.above(c));
      position = table.above(c)++;
    }
    table.add_weight(c, table.weight(c));
    table.keep_in_range();
    GG_ROLLED
    for (u64 k = kHeadClasses; k < links; ++k) raise(c, position);
  }
};

}  // namespace
