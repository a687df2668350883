// The redirection sampler: A_k = k + w, the uniform kernel and the redirection model.
//
// Every link added to the start graph owns one cell of equal weight. A new link that lands in a
// cell goes to the node that brought the cell's link or, with a fixed chance, to that link's
// target. The start graph shares the first `start_cells` cells out by a table; a draw that lands
// in their unused end is repeated.
#pragma once
#include "law.h"
#include "philox.h"

namespace {

// bits * cells as a 96-bit number: a uniform cell, and a uniform place within it.
template <class Lanes>
struct CellDraw {
  using Vector = typename Lanes::Vector;
  Vector cell, place;

  GG_INLINE CellDraw(Vector bits, Vector cells) {
    const Vector low = Lanes::multiply_low_halves(bits, cells);
    const Vector high = Lanes::multiply_low_halves(bits >> 32, cells) + (low >> 32);
    cell = high >> 32;
    place = high << 32 | (low & 0xFFFFFFFFull);
  }
};

struct Choice {
  u32 passed_on;  // 0 or 1; a GPU would pack a bool into a byte and unpack it again
  u32 number;     // of the link whose target to take if passed on, and else of the node
};

GG_INLINE u64 start_weight(const Law& law) {
  return law.words(law.start_bounds_at)[law.start_nodes - 1];
}

GG_INLINE u32 start_node_at(const Law& law, u64 position) {
  const u64* bounds = law.words(law.start_bounds_at);
  u32 first = 0;
  for (u32 span = u32(law.start_nodes); span > 1; span -= span / 2)
    first += bounds[first + span / 2 - 1] <= position ? span / 2 : 0;
  return first;
}

// What most draws need of the law, to be kept in registers.
struct Redirection {
  const Law& law;
  u64 start_cells, redirect_below;
  u32 start_nodes;
};

GG_INLINE Redirection redirection_of(const Law& law) {
  return {law, law.start_cells, law.redirect_below, u32(law.start_nodes)};
}

// The draws of one link, whose node arrived when `earlier_links` had been added.
struct LinkDraws {
  Stream stream;
  u64 link, earlier_links;
  u64 bits;  // of the present attempt
  u64 attempt = 0;

  GG_INLINE void redraw() { bits = stream.draw(kCellDraw, link, ++attempt); }

  GG_INLINE Choice choose(const Redirection& model, u32 links_per_node) {
    const Law& law = model.law;
    if (earlier_links == 0)
      return {false, start_node_at(law, multiply_high(bits, start_weight(law)))};
    for (;; redraw()) {
      const CellDraw<ScalarLanes> draw(bits, model.start_cells + earlier_links);
      if (draw.cell >= model.start_cells) {
        const u32 owner = u32(draw.cell - model.start_cells);
        const bool passed_on = draw.place >> 1 < model.redirect_below;
        return {passed_on, passed_on ? owner : model.start_nodes + owner / links_per_node};
      }
      const int whole_bits = bit_length(model.start_cells);
      const u64 position = draw.cell << (64 - whole_bits) | draw.place >> whole_bits;
      if (position < start_weight(law)) return {false, start_node_at(law, position)};
    }
  }

  // The link's target, given the targets of all earlier links. Without repeats, a node that the
  // newcomer has already chosen is drawn again.
  template <class Targets>
  GG_INLINE i32 target(const Law& law, u32 links_per_node, Targets targets) {
    for (;; redraw()) {
      const Choice choice = choose(redirection_of(law), links_per_node);
      const i32 node = choice.passed_on ? targets[choice.number] : i32(choice.number);
      bool chosen = false;
      for (u64 own = earlier_links; own < link; ++own) chosen |= targets[own] == node;
      if (!chosen || law.repeats) return node;
    }
  }
};

// With one link per node, the target of `link` without the network: its chain is drawn again.
GG_INLINE u32 follow_redirections(const Law& law, Stream stream, u64 link) {
  for (;;) {
    LinkDraws draws{stream, link, link, stream.draw(kCellDraw, link)};
    const Choice choice = draws.choose(redirection_of(law), 1);
    if (!choice.passed_on) return choice.number;
    link = choice.number;
  }
}

}  // namespace
