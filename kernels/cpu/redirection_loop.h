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

// LinkDraws::choose for many first attempts at once; true if any is in the start graph. Each link
// gets the node whose cell it hit, and in `copy_from` the link that holds its target: itself, or -1
// in the start graph.
template <bool kOneLink>
GG_INLINE bool choose_cells(const Law& law, const u64* bits, u64 first, u64 count, i32* targets,
                            i32* copy_from) {
  using Signed = Lanes::Signed;
  const u64 start_cells = law.start_cells, start_nodes = law.start_nodes, links = law.links;
  const i64 redirect_up_to = i64(law.redirect_below - 1);
  const Divisor per_node(kOneLink ? 1 : links);
  Vector link = Lanes::numbers() + first, signs{};
  for (u64 i = 0; i < count; i += Lanes::kCount, link += Lanes::kCount) {
    const Vector earlier =
        kOneLink ? link : Lanes::multiply_low_halves(per_node.divide(link), Vector{} + links);
    const CellDraw<Lanes> draw(*as_vectors(bits + i), earlier + start_cells);
    const Vector owner = draw.cell - start_cells;
    const Signed source = Signed(draw.place >> 1) > redirect_up_to ? Signed(link) : Signed(owner);
    Lanes::store_narrow(targets + first + i,
                        Signed((kOneLink ? owner : per_node.divide(owner)) + start_nodes));
    Lanes::store_narrow(copy_from + i, Signed(owner) < 0 ? Signed{} - 1 : source);
    signs |= owner;
  }
  return Lanes::byte_signs(signs & 1ull << 63);
}

template <bool kOneLink>
GG_RARE i32 settle_link(const Law& law, Stream stream, u64 link, u64 bits, const i32* targets) {
  const u32 links = kOneLink ? 1 : u32(law.links);
  return LinkDraws{stream, link, link - u32(link) % links, bits}.target(law, links, targets);
}

template <bool kOneLink>
GG_RARE void grow_by_redirection(const Law& law, Stream stream, u64 links, i32* targets,
                                 Pulse& pulse) {
  constexpr u64 kCachedLinks = 1 << 17;
  Draws draws;
  i32 copy_from[Draws::kMost + kLookAhead];
  __builtin_memset(copy_from + Draws::kMost, 0, kLookAhead * sizeof(i32));
  const u64 per_node = kOneLink ? 1 : law.links, distinct = law.repeats ? 1 : per_node;
  const u64 most = Draws::kMost - Draws::kMost % (2 * per_node);  // whole nodes and whole blocks
  for (u64 first = 0; first < links; first += most) {
    const u64 count = smaller(most, links - first);
    const u64* bits = draws.fill(stream, kCellDraw, first, count);
    const bool meets_start = choose_cells<kOneLink>(law, bits, first, count, targets, copy_from);
    i32* const out = targets + first;
    if (kOneLink && !meets_start && first > kCachedLinks) {
      GG_UNROLL
      for (u64 i = 0; i < count; ++i) {
        __builtin_prefetch(targets + copy_from[i + kLookAhead]);
        out[i] = targets[u32(copy_from[i])];
      }
    } else if (kOneLink && !meets_start) {
      GG_UNROLL
      for (u64 i = 0; i < count; ++i) out[i] = targets[u32(copy_from[i])];
    } else if (kOneLink) {
      for (u64 i = 0; i < count; ++i)
        out[i] = GG_LIKELY(copy_from[i] >= 0)
                     ? targets[u32(copy_from[i])]
                     : settle_link<true>(law, stream, first + i, bits[i], targets);
    } else {
      for (u64 own = 0; own < count; own += distinct) {
        for (u64 i = own; i < own + distinct; ++i) {
          bool settled = copy_from[i] >= 0;
          const i32 node = targets[settled ? copy_from[i] : 0];
          for (u64 other = own; other < i && GG_LIKELY(settled); ++other)
            settled = out[other] != node;
          out[i] = GG_LIKELY(settled)
                       ? node
                       : settle_link<false>(law, stream, first + i, bits[i], targets);
        }
      }
    }
    pulse.grew(count / per_node);
  }
}

}  // namespace
