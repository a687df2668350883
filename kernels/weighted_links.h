// Newcomers that draw any number of targets by weight: varying links, Price's model, fitness,
// ageing.
//
// A `Run` gives the realization's random words in turn, by `bits`, and each newcomer's
// `first_number`, as the model makes it. It ends the realization by `fail`.
#pragma once
#include "growing_graph.h"
#include "step_models.h"

namespace {

GG_INLINE double as_uniform(u64 bits) { return double(i64(bits >> 11)) * 0x1p-53; }

// A newcomer's first number is that of its links.
struct CountedLinks {
  static GG_INLINE bool draws_first(const Law& law) { return law.link_choices > 1; }

  static GG_INLINE u32 first_number(const Law& law, u32 newcomer, u64 bits) {
    const u64* const ends = law.words(law.link_chances_at);
    u64 first = law.link_choices ? 0 : newcomer - law.start_nodes;
    for (u64 span = law.link_choices; span > 1; span -= span / 2)
      first += either(ends[first + span / 2 - 1] <= bits >> 1, span / 2, 0);
    return u32(law.words(law.link_counts_at)[first]);
  }
};

// Has `draw` choose so many targets, unless they are all the nodes that there are.
template <class Run, class Draw>
GG_INLINE void choose_targets(const Law& law, const GrowingGraph& graph, ChosenTargets& chosen,
                              Run& run, Draw draw) {
  u32 count = run.first_number();
  const bool takes_all = count >= graph.nodes && !law.repeats;
  if (!GG_LIKELY(!takes_all)) count = graph.nodes;
  if (!GG_LIKELY(count <= graph.most_links - graph.links)) run.fail(kOutOfRoom);
  chosen.begin(graph);
  if (GG_LIKELY(!takes_all)) return draw(count);
  for (u32 node = 0; node < count; ++node) chosen.add(node);
}

namespace link_models {

// A node weighs A_k, times its fitness if it has one. k is its degree, or its in-degree.
//
// While the law has a line above A_k, a node is proposed by that line, as a uniform node or end of
// a link, and rejection does the rest. Once that has failed too often, the weights move to a tree
// of sums for good. Either way each target has the model's law, whatever was drawn before.
class ByWeight : public CountedLinks {
 public:
  static GG_INLINE u64 words_needed(const Law& law, u64 nodes, u64 links) {
    return (nodes / 2 + 1) + (law.by_in_degree ? 0 : links / 2 + 1) +
           (law.has_fitness ? nodes : 0) + ChosenTargets::words_needed(law, nodes) +
           NodeWeights::words_needed(nodes);
  }

  template <class Run>
  GG_INLINE void begin(const Law& own, const GrowingGraph& graph, u64* memory, u64 nodes,
                       Run& run) {
    law = &own, goal = nodes;
    degrees = reinterpret_cast<u32*>(memory), memory += nodes / 2 + 1;
    sources = reinterpret_cast<i32*>(memory);
    memory += law->by_in_degree ? 0 : graph.most_links / 2 + 1;
    marks.law = law, marks.fitness = reinterpret_cast<double*>(memory);
    if (law->has_fitness) run.draw_marks(marks, nodes), memory += nodes;
    chosen.attach(own, memory, nodes);
    tree_memory = reinterpret_cast<double*>(memory + ChosenTargets::words_needed(own, nodes));
    for (u32 node = 0; node < graph.nodes; ++node)
      degrees[node] = u32(law->words(law->start_degrees_at)[node]);
    u32 link = 0;
    if (!law->by_in_degree)
      graph.each_link([&](u32 source, u32) { sources[link++] = i32(source); });
    slope = as_double(law->line_slope), base = as_double(law->line_base);
    tries_left = 64 + i64(graph.nodes), has_tree = false;
  }

  template <class Run>
  GG_INLINE void add_node(GrowingGraph& graph, Run& run) {
    u32 entered = 0;
    choose_targets(*law, graph, chosen, run, [&](u32 count) {
      if (!has_tree) draw_by_rejection(graph, count, run);
      entered = law->repeats ? 0 : chosen.count;
      if (!GG_LIKELY(chosen.count == count)) draw_from_tree(graph, count, run);
    });
    const u32 newcomer = graph.nodes, count = chosen.count;
    for (u32 i = entered; i < count; ++i) enter(graph, i);
    degrees[newcomer] = law->by_in_degree ? 0 : count;
    graph.add_node(count);
    if (!has_tree) return;
    weigh(newcomer, graph);
    for (u32 i = 0; i < count; ++i) weigh(u32(chosen.list[i]), graph);
  }

 private:
  static constexpr i64 kTriesForALink = 16;  // which cost about as much as a draw from the tree
  static constexpr u32 kTriesAhead = 10;
  static constexpr u32 kLowLevels = 4;  // get a draw of their own, as 53 bits are too few

  GG_INLINE double weight(u32 node) const {
    const double kernel = law->weight(degrees[node]);
    return law->has_fitness ? kernel * marks.fitness[node] : kernel;
  }

  // The newcomer's link i. Without repeats this need not wait, as its target is drawn no more.
  GG_INLINE void enter(const GrowingGraph& graph, u32 i) {
    ++degrees[chosen.list[i]];
    if (!law->by_in_degree) sources[graph.links + i] = i32(graph.nodes);
  }

  GG_INLINE void weigh(u32 node, const GrowingGraph& graph) {
    weights.set(node, weight(node), NodeWeights::levels_over(graph.nodes));
  }

  template <class Run>
  GG_INLINE void draw_by_rejection(const GrowingGraph& graph, u32 count, Run& run) {
    const u32 both_ends = !law->by_in_degree;
    const u64 ends = u64(graph.links) << both_ends;
    const double of_ends = slope * double(i64(ends)), total = of_ends + base * double(graph.nodes);
    if (!(total >= kLeastTotal)) return;
    const u32 words = 1 + (base != 0) + !law->line_is_weight;  // of one try
    const double largest_fitness = law->has_fitness ? marks.number(0) : 1;
    for (tries_left += kTriesForALink * count; chosen.count < count && tries_left > 0;
         --tries_left) {
      const bool is_end = base == 0 || as_uniform(run.bits()) * total < of_ends;
      const u64 bits = run.bits(), end = multiply_high(bits, ends);
      if (graph.links > kCachedLinks) {
        const u64 later =
            multiply_high(run.hint(kTriesAhead * words - 1), graph.links + kTriesAhead);
        run.fetch(graph.targets + later), run.fetch(sources + later * both_ends);
      }
      const u64 link = end >> both_ends, source = both_ends ? u32(sources[link]) : 0;
      const u64 at_end = either(end & both_ends, source, u32(graph.targets[link]));
      const u32 node = u32(either(is_end, at_end, multiply_high(bits, graph.nodes)));
      if (!law->line_is_weight) {
        const double bound = (slope * double(degrees[node]) + base) * largest_fitness;
        if (as_uniform(run.bits()) * bound >= weight(node)) continue;
      }
      if (!law->repeats && chosen.has(node)) continue;
      chosen.add(node);
      if (!law->repeats) enter(graph, chosen.count - 1);
    }
  }

  template <class Run>
  GG_RARE void draw_from_tree(const GrowingGraph& graph, u32 count, Run& run) {
    const u32 top = NodeWeights::levels_over(graph.nodes),
              low = top > kLowLevels ? kLowLevels : top;
    if (!has_tree) {
      __builtin_memset(tree_memory, 0, 8 * NodeWeights::words_needed(goal));
      weights.attach(tree_memory, goal), has_tree = true;
      for (u32 node = 0; node < graph.nodes; ++node) weigh(node, graph);
    }
    for (u32 left_out = 0; chosen.count < count;) {
      for (; left_out < chosen.count && !law->repeats; ++left_out)
        weights.set(u32(chosen.list[left_out]), 0, top);
      if (const Status status = step_models::status_of_total(weights.row(top)[0])) run.fail(status);
      const u64 part = low < top ? weights.descend(top, 0, as_uniform(run.bits()), low) : 0;
      chosen.add(u32(weights.descend(low, part, as_uniform(run.bits()))));
    }
  }

  const Law* law;
  u64 goal;
  u32* degrees;
  i32* sources;  // of each link
  step_models::WithFitness marks;
  ChosenTargets chosen;
  double slope, base;
  i64 tries_left;
  bool has_tree;
  double* tree_memory;
  NodeWeights weights;
};

// Each target is drawn as by the preset, with the weights of those before it left out.
class ByAge : public CountedLinks {
 public:
  static GG_INLINE u64 words_needed(const Law& law, u64 nodes, u64) {
    return (nodes / 2 + 1) + ChosenTargets::words_needed(law, nodes) +
           step_models::Ageing::words_needed(nodes);
  }

  template <class Run>
  GG_INLINE void begin(const Law& own, const GrowingGraph& graph, u64* memory, u64 nodes, Run&) {
    law = &own, seen.degrees = reinterpret_cast<u32*>(memory), seen.nodes = graph.nodes;
    for (u32 node = 0; node < graph.nodes; ++node)
      seen.degrees[node] = u32(law->words(law->start_degrees_at)[node]);
    chosen.attach(own, memory += nodes / 2 + 1, nodes);
    memory += ChosenTargets::words_needed(own, nodes);
    __builtin_memset(memory, 0, 8 * step_models::Ageing::words_needed(nodes));
    ageing.attach(own, memory, nodes);
    ageing.status = kGrown;
    ageing.begin(seen);
  }

  template <class Run>
  GG_INLINE void add_node(GrowingGraph& graph, Run& run) {
    choose_targets(*law, graph, chosen, run, [&](u32 count) {
      for (u64 refusals = 0; chosen.count < count;) {
        const u64 bits[] = {run.bits(), run.bits(), run.bits()};
        const i64 node = ageing.choose(seen, {bits, 1});
        if (ageing.status != kGrown) run.fail(ageing.status);
        if (node == kCallAgain) {
          if (++refusals > most_refusals(graph.nodes)) run.fail(kNeverAccepts);
          continue;
        }
        chosen.add(u32(node)), refusals = 0;
        if (chosen.count < count) ageing.set(seen, u64(node), 0);
      }
    });
    seen.degrees[seen.nodes++] = chosen.count;
    ageing.weigh(seen, graph.nodes);
    for (u32 i = 0; i < chosen.count; ++i)
      ++seen.degrees[chosen.list[i]], ageing.weigh(seen, u32(chosen.list[i]));
    graph.add_node(chosen.count);
  }

 private:
  const Law* law;
  GrowingTree seen;  // only its nodes and degrees
  ChosenTargets chosen;
  step_models::Ageing ageing;
};

}  // namespace link_models

}  // namespace
