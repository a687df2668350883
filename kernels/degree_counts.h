// The degrees of a network that grows by redirection, which itself keeps only the links' targets.
#pragma once
#include "law.h"

namespace {

// `Counts` is an array of u32. No node is isolated.
template <class Counts>
struct DegreeCounts {
  const Law& law;
  Counts degrees;  // of each node
  // above[k] nodes have more than k links, so a link changes one entry. It must start as zeros, and
  // reach to the largest degree.
  Counts above;

  GG_INLINE void start() const {
    GG_ROLLED
    for (u64 node = 0; node < law.start_nodes; ++node) {
      const u32 k = degrees[node] = u32(law.words(law.start_degrees_at)[node]);
      GG_ROLLED
      for (u32 lower = 0; lower < k; ++lower) ++above[lower];
    }
  }

  // From `first` added links to `last`, which are both those of whole nodes.
  template <class Targets>
  GG_INLINE void add_links(Targets targets, u64 first, u64 last) const {
    const u32 links = u32(law.links), arrivals = u32(last - first) / links;
    const u32 oldest = u32(law.start_nodes) + u32(first) / links;
    GG_ROLLED
    for (u32 node = oldest; node < oldest + arrivals; ++node) degrees[node] = links;
    GG_ROLLED
    for (u32 k = 0; k < links; ++k) above[k] += arrivals;
    GG_ROLLED
    for (u64 link = first; link < last; ++link) ++above[degrees[u32(targets[link])]++];
  }

  // Calls `visit` with (degree, nodes) by rising degree.
  template <class Visit>
  GG_INLINE void each_class(Visit visit) const {
    GG_ROLLED
    for (u32 k = 1; above[k - 1]; ++k) visit(k, above[k - 1] - above[k]);
  }

  // In the cells of redirection.h.
  GG_INLINE double weight_of(u64 k) const {
    const double passed_on = double(i64(law.redirect_below)) * 0x1p-63;
    return double(i64(law.links)) + passed_on * double(i64(k) - 2 * i64(law.links));
  }
};

}  // namespace
