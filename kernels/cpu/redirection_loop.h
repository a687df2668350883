// The CPU's loop around the redirection sampler. It reads the targets that a GPU draws again.
#pragma once
#include "../redirection.h"
#include "draws.h"
#include "machine.h"
#include "workspace.h"

namespace {

// Exact division of numbers below 2^31, by a multiplication.
struct Divisor {
  int shift;
  u64 reciprocal;

  explicit Divisor(u64 divisor)
      : shift(31 + bit_length(divisor - 1)), reciprocal(((1ull << shift) - 1) / divisor + 1) {}

  GG_INLINE Vector divide(Vector x) const {
    return Lanes::multiply_low_halves(x, Vector{} + reciprocal) >> shift;
  }
};

// LinkDraws::choose for many first attempts at once. Each link gets the node whose cell it hit, and
// in `copy_from` the link that holds its target: itself, or -1 in the start graph.
GG_INLINE void choose_cells(const Law& law, const u64* bits, u64 first, u64 count, i32* targets,
                            i32* copy_from) {
  using Signed = Lanes::Signed;
  const u64 start_cells = law.start_cells, start_nodes = law.start_nodes, links = law.links;
  const i64 redirect_up_to = i64(law.redirect_below - 1);
  const Divisor per_node(links);
  Vector link = Lanes::numbers() + first;
  for (u64 i = 0; i < count; i += Lanes::kCount, link += Lanes::kCount) {
    const Vector earlier = Lanes::multiply_low_halves(per_node.divide(link), Vector{} + links);
    const CellDraw<Lanes> draw(*as_vectors(bits + i), earlier + start_cells);
    const Vector owner = draw.cell - start_cells;
    const Signed source = Signed(draw.place >> 1) > redirect_up_to ? Signed(link) : Signed(owner);
    Lanes::store_narrow(targets + first + i, Signed(per_node.divide(owner) + start_nodes));
    Lanes::store_narrow(copy_from + i, Signed(owner) < 0 ? Signed{} - 1 : source);
  }
}

GG_RARE i32 settle_link(const Law& law, Stream stream, u64 link, u64 bits, const i32* targets) {
  const u32 links = u32(law.links);
  return LinkDraws{stream, link, link - u32(link) % links, bits}.target(law, links, targets);
}

GG_RARE void grow_by_redirection(const Law& law, Stream stream, u64 links, i32* targets,
                                 Pulse& pulse) {
  Draws draws;
  alignas(64) i32 copy_from[Draws::kMost];
  const u64 distinct = law.repeats ? 1 : law.links;
  const u64 most = Draws::kMost - Draws::kMost % (2 * law.links);  // whole nodes and whole blocks
  for (u64 first = 0; first < links; first += most) {
    const u64 count = smaller(most, links - first);
    const u64* bits = draws.fill(stream, kCellDraw, first, count);
    choose_cells(law, bits, first, count, targets, copy_from);
    i32* const out = targets + first;
    for (u64 own = 0; own < count; own += distinct) {
      for (u64 i = own; i < own + distinct; ++i) {
        bool settled = copy_from[i] >= 0;
        const i32 node = targets[settled ? copy_from[i] : 0];
        for (u64 other = own; other < i && GG_LIKELY(settled); ++other)
          settled = out[other] != node;
        out[i] = GG_LIKELY(settled) ? node : settle_link(law, stream, first + i, bits[i], targets);
      }
    }
    pulse.grew(count / law.links);
  }
}

}  // namespace
