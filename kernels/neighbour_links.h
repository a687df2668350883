// Newcomers that link to the neighbours of a node: triad closure, copying and duplication.
//
// A `Run` is as in weighted_links.h. The start graph has no self-loop and no repeated link.
#pragma once
#include "growing_graph.h"

namespace {

// `chance` is in units of 2^-63.
GG_INLINE bool happens(u64 bits, u64 chance) { return bits >> 1 < chance; }

namespace link_models {

class TriadClosure {
 public:
  static GG_INLINE bool draws_first(const Law&) { return false; }
  static GG_INLINE u32 first_number(const Law&, u32, u64) { return 0; }

  static GG_INLINE u64 words_needed(const Law& law, u64 nodes, u64 links) {
    return ChosenTargets::words_needed(law, nodes) + NewerNeighbours::words_needed(nodes, links);
  }

  template <class Run>
  GG_INLINE void begin(const Law& own, const GrowingGraph& graph, u64* memory, u64 nodes, Run&) {
    law = &own;
    chosen.attach(own, memory, nodes);
    newer.begin(memory + ChosenTargets::words_needed(own, nodes), nodes, graph);
  }

  template <class Run>
  GG_INLINE void add_node(GrowingGraph& graph, Run& run) {
    chosen.begin(graph);
    u32 anchor = by_degree(graph, run);
    chosen.add(anchor);
    while (chosen.count < law->links) {
      if (happens(run.bits(), law->neighbour_chance) && has_free_neighbour(graph, anchor))
        chosen.add(free_neighbour(graph, anchor, run));
      else
        chosen.add(anchor = by_degree(graph, run));
    }
    newer.add_node(graph, chosen.count);
    graph.add_node(chosen.count);
  }

 private:
  // A uniform end of a link.
  template <class Run>
  GG_INLINE u32 by_degree(const GrowingGraph& graph, Run& run) const {
    for (;;) {
      const u32 end = u32(multiply_high(run.bits(), 2ull * graph.links)), link = end / 2;
      const u32 source =
          GG_LIKELY(link >= law->start_links)
              ? u32(law->start_nodes) + (link - u32(law->start_links)) / u32(law->links)
              : u32(law->words(law->start_sources_at)[link]);
      const u32 is_source = -(end & 1);
      const u32 node = (source & is_source) | (u32(graph.targets[link]) & ~is_source);
      if (!chosen.has(node)) return node;
    }
  }

  GG_INLINE u32 degree(const GrowingGraph& graph, u32 node) const {
    return graph.out_degree(node) + newer.count(node);
  }

  GG_INLINE u32 neighbour(const GrowingGraph& graph, u32 node, u32 i) const {
    const u32 older = graph.out_degree(node);
    return i < older ? u32(graph.targets[graph.first_links[node] + i])
                     : *newer.place_of(node, i - older);
  }

  // The anchor is itself among the chosen, so fewer of its neighbours are.
  GG_INLINE bool has_free_neighbour(const GrowingGraph& graph, u32 anchor) const {
    const u32 count = degree(graph, anchor);
    if (GG_LIKELY(count >= chosen.count)) return true;
    for (u32 i = 0; i < count; ++i)
      if (!chosen.has(neighbour(graph, anchor, i))) return true;
    return false;
  }

  template <class Run>
  GG_INLINE u32 free_neighbour(const GrowingGraph& graph, u32 anchor, Run& run) const {
    for (const u32 count = degree(graph, anchor);;) {
      const u32 node = neighbour(graph, anchor, u32(multiply_high(run.bits(), count)));
      if (!chosen.has(node)) return node;
    }
  }

  const Law* law;
  ChosenTargets chosen;
  NewerNeighbours newer;
};

// A uniform target is offered, then its older neighbours, and with kBothWays its newer ones.
template <bool kBothWays>
class CopiedLinks {
 public:
  // A newcomer's first number is the target of its first attempt.
  static GG_INLINE bool draws_first(const Law&) { return true; }

  static GG_INLINE u32 first_number(const Law&, u32 newcomer, u64 bits) {
    return u32(multiply_high(bits, newcomer));
  }

  static GG_INLINE u64 words_needed(const Law&, u64 nodes, u64 links) {
    return kBothWays ? NewerNeighbours::words_needed(nodes, links) : 0;
  }

  template <class Run>
  GG_INLINE void begin(const Law& own, const GrowingGraph& graph, u64* memory, u64 nodes, Run&) {
    law = &own;
    if (kBothWays) newer.begin(memory, nodes, graph);
  }

  template <class Run>
  GG_INLINE void add_node(GrowingGraph& graph, Run& run) {
    u32 count = attempt(graph, run.first_number(), run);
    while (law->retries && !count)
      count = attempt(graph, u32(multiply_high(run.bits(), graph.nodes)), run);
    if (graph.links > kCachedLinks) fetch_later_targets(graph, run);
    if (kBothWays) newer.add_node(graph, count);
    graph.add_node(count);
  }

 private:
  // First where their lists lie, and some newcomers later the lists.
  template <class Run>
  GG_INLINE void fetch_later_targets(const GrowingGraph& graph, Run& run) const {
    const u32 far = run.later_first_number(8),
              near = smaller(run.later_first_number(3), graph.nodes - 1);
    run.fetch(graph.first_links + far), run.fetch(graph.targets + graph.first_links[near]);
    if (kBothWays) run.fetch(newer.list_of(far)), run.fetch(newer.last_piece_of(near));
  }

  template <class Run>
  GG_INLINE u32 attempt(const GrowingGraph& graph, u32 target, Run& run) const {
    const u32 older = graph.out_degree(target);
    const u32 offered = 1 + older + (kBothWays ? newer.count(target) : 0);
    if (!GG_LIKELY(offered <= graph.most_links - graph.links)) run.fail(kOutOfRoom);
    i32* const taken = graph.new_targets();
    u32 count = 0;
    const auto offer = [&](const auto* nodes, u32 length, u64 chance) {
      for (u32 i = 0; i < length; ++i)
        taken[count] = i32(nodes[i]), count += happens(run.bits(), chance);
    };
    offer(&target, 1, law->target_chance);
    offer(graph.targets + graph.first_links[target], older, law->neighbour_chance);
    if (kBothWays)
      newer.each_piece(target, [&](const u32* nodes, u32 length) {
        offer(nodes, length, law->neighbour_chance);
      });
    return count;
  }

  const Law* law;
  NewerNeighbours newer;
};

using Copying = CopiedLinks<false>;
using Duplication = CopiedLinks<true>;

}  // namespace link_models

}  // namespace
