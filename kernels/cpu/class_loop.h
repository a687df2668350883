// The CPU's loop around the degree-class sampler, with shortcuts for its two commonest steps.
#pragma once
#include "../degree_classes.h"
#include "machine.h"
#include "workspace.h"

namespace {

template <class Sampler>
constexpr bool kStoresNetwork = decltype(Sampler::members)::kStored;

// The draws of one realization for a stretch of links.
struct StretchDraws {
  Draws classes, members;
};

// The links `first` to `first + count - 1`. The first one's draws are at words[first % 2].
struct Stretch {
  u64 first, count;
};

template <class Sampler>
GG_INLINE void halt_if_failed(const Sampler& sampler) {
  if (!GG_LIKELY(sampler.table.status == kGrown)) throw Halt{sampler.table.status};
}

template <class Sampler>
GG_RARE void add_any_leaf(Sampler& sampler, u64 link, u64 class_bits, u64 member_bits) {
  sampler.add_leaf(link, class_bits, member_bits);
}

// DegreeClasses::add_leaf for a link to a small degree, with the sums held in registers.
struct HeadShortcut {
  static constexpr u32 kParts = kHeadClasses / Lanes::kCount;
  Vector sums[kParts];
  u64 line;  // the length of the line that a draw lands on

  template <class Table>
  GG_INLINE void load(const Table& table) {
    GG_UNROLL
    for (u32 part = 0; part < kParts; ++part) sums[part] = as_vectors(table.head.sums)[part];
    line = table.total + table.nodes();
  }

  template <class Table>
  GG_INLINE void store(Table& table, u64 nodes) const {
    GG_UNROLL
    for (u32 part = 0; part < kParts; ++part) as_vectors(table.head.sums)[part] = sums[part];
    table.total = line - nodes;
    table.above(0) = nodes;
  }

  GG_INLINE u64 classes_below(u64 class_bits) const {
    return Lanes::count_up_to(sums, multiply_high(class_bits, line));
  }

  // False, with nothing done, if this step needs the whole sampler.
  template <class Sampler>
  GG_INLINE bool add_leaf(Sampler& sampler, u64 link, u64 nodes, u64 below, u64 member_bits) {
    auto& table = sampler.table;
    const auto& change = table.head.leaf_changes[below];
    if (!GG_LIKELY((line + change.line) / kWeightLimit == 0)) return false;
    line += change.line;
    GG_UNROLL
    for (u32 part = 0; part < kParts; ++part) sums[part] += as_vectors(change.sums)[part];
    u64* const above = &table.above(0) + kClassWords * below;
    const u64 edge = above[kClassWords]++;
    if (kStoresNetwork<Sampler>) {
      sampler.members.link(link, edge + multiply_high(member_bits, above[0] - edge), edge);
      sampler.members.place(nodes, nodes);
      table.above(0) = nodes + 1;
    }
    return true;
  }
};

// The realizations take turns, because each step of one has to wait for its last.
template <u32 kTogether, class Sampler>
GG_RARE void add_leaves(Sampler* samplers, const StretchDraws* draws, Stretch stretch) {
  HeadShortcut heads[kTogether];
  GG_UNROLL
  for (u32 j = 0; j < kTogether; ++j) heads[j].load(samplers[j].table);
  const u64 link_of_word_0 = stretch.first - stretch.first % 2;
  const u64 nodes_at_word_0 = samplers[0].table.law->start_nodes + link_of_word_0;
  const u64 end = stretch.first % 2 + stretch.count;
  // Each search is started a turn before its answer is needed. The last ones are not used.
  u64 below[kTogether], word = stretch.first % 2;
  GG_UNROLL
  for (u32 j = 0; j < kTogether; ++j)
    below[j] = heads[j].classes_below(draws[j].classes.words[word]);
  for (; word < end; ++word) {
    GG_UNROLL
    for (u32 j = 0; j < kTogether; ++j) {
      const u64 link = link_of_word_0 + word, nodes = nodes_at_word_0 + word;
      const u64 member_bits = kStoresNetwork<Sampler> ? draws[j].members.words[word] : 0;
      if (!heads[j].add_leaf(samplers[j], link, nodes, below[j], member_bits)) {
        heads[j].store(samplers[j].table, nodes);
        samplers[j].add_leaf(link, draws[j].classes.words[word], member_bits);
        halt_if_failed(samplers[j]);
        heads[j].load(samplers[j].table);
      }
      below[j] = heads[j].classes_below(draws[j].classes.words[word + 1]);
    }
  }
  GG_UNROLL
  for (u32 j = 0; j < kTogether; ++j) heads[j].store(samplers[j].table, nodes_at_word_0 + end);
}

// The class of the largest degree, if it is in the tail and has a single node; else 0.
template <class Table>
GG_INLINE u32 lone_hub(const Table& table) {
  const u32 c = u32(table.lower(0));
  return c > kHeadClasses && table.count(c) == 1 && table.degree(c) < kRootMark ? c : 0;
}

// The scaled weights of the hub's next degrees, worked out together.
struct HubWeights {
  u64 first_degree = 0, count = 0;
  double scale = 0;
  double values[Draws::kMost];

  template <class Table>
  GG_RARE void fill(const Table& table, u64 k, u64 wanted) {
    const Law& law = *table.law;
    first_degree = k, scale = table.scale;
    if (k < law.table_size) {
      count = smaller(wanted, law.table_size - k);
      const u64* weights = law.words(law.table_at) + k;
      for (u64 i = 0; i < count; ++i) values[i] = Table::scaled(as_double(weights[i]), scale);
    } else if (law.anchor_count) {
      const Series series = law.series_near(k);
      count = smaller(wanted, series.reach);
      const double factor = scale;
      for (i32 i = 0, end = i32(count); i < end; ++i)
        values[i] = Table::scaled(series.weight(i), factor);
    } else {
      count = 0;
    }
  }
};

struct Run {
  u64 links;
  bool broken;  // by a step that needs the whole sampler
};

// DegreeClasses::add_leaf for a run of links that all go to a gel node.
template <class Sampler>
GG_INLINE Run feed_hub(Sampler& sampler, HubWeights& weights, const u64* bits, Stretch stretch) {
  auto& table = sampler.table;
  const u32 hub = lone_hub(table);
  if (!hub) return {0, true};
  const u64 k = table.degree(hub) + 1;
  if (k - weights.first_degree >= weights.count || weights.scale != table.scale)
    weights.fill(table, k, stretch.count);
  const double* next_weights = weights.values + (k - weights.first_degree);
  const u64 most = smaller(stretch.count, weights.count - (k - weights.first_degree));
  const u64 leaf = table.weight(1), nodes = table.nodes();
  u64 weight = table.weight(hub), fed = 0;
  u64 before = table.head.total() + table.tail.weight_before(hub - kFirstTailClass);
  u64 others = table.total + nodes - weight;  // the rest of the line, with the units of all nodes
  for (; fed < most; ++fed) {
    const u64 next_weight = u64(i64(next_weights[fed]));
    if (multiply_high(bits[fed], others + weight) - before >= weight) break;
    others += leaf + 1, before += leaf;
    if (others + next_weight >= kWeightLimit) break;
    weight = next_weight;
    sampler.members.link(stretch.first + fed, 0, 0);
    sampler.members.place(nodes + fed, nodes + fed);
  }
  table.add_weight(hub, weight - table.weight(hub));
  table.add_weight(1, fed * leaf);
  table.weight(hub) = weight;
  table.degree(hub) += fed;
  table.above(0) += fed;
  return {fed, fed < most || most == 0};
}

template <class Sampler>
GG_RARE void add_leaves_near_hub(Sampler& sampler, const StretchDraws& draws, Stretch stretch) {
  HubWeights weights;
  for (u64 i = stretch.first % 2; stretch.count && sampler.table.status == kGrown;) {
    const Run run = feed_hub(sampler, weights, draws.classes.words + i, stretch);
    u64 done = run.links;
    if (run.broken) {
      const u64 member_bits = kStoresNetwork<Sampler> ? draws.members.words[i + done] : 0;
      add_any_leaf(sampler, stretch.first + done, draws.classes.words[i + done], member_bits);
      ++done;
    }
    i += done, stretch.first += done, stretch.count -= done;
  }
}

template <u32 kTogether, class Sampler>
GG_INLINE bool have_gelled(const Sampler* samplers) {
  double share = 0;
  for (u32 j = 0; j < kTogether; ++j)
    if (const u32 hub = lone_hub(samplers[j].table))
      share += double(samplers[j].table.weight(hub)) / double(samplers[j].table.total + 1);
  return share > 0.6 * kTogether;
}

// Returns the nodes that it completed. `picked` carries a node over to the next stretch.
template <class Sampler>
GG_RARE u64 add_links(Sampler& sampler, const StretchDraws& draws, Stretch stretch, u32& picked) {
  const Law& law = *sampler.table.law;
  const bool draws_members = Sampler::needs_member_draws(law);
  u64 nodes = 0, drawn = stretch.first % law.links;
  for (u64 i = 0, word = stretch.first % 2; i < stretch.count; ++i, ++word) {
    sampler.pick_target(stretch.first + i, draws.classes.words[word],
                        draws_members ? draws.members.words[word] : 0, picked);
    if (++drawn < law.links) continue;
    sampler.add_picking_node(picked);
    drawn = picked = 0, ++nodes;
  }
  return nodes;
}

// Takes kTogether realizations from `first_link` added links to `last_link`.
template <u32 kTogether, class Sampler>
GG_RARE void grow_by_classes(Sampler* samplers, u64 first_link, u64 last_link, Pulse& pulse) {
  const Law& law = *samplers[0].table.law;
  StretchDraws draws[kTogether];
  u32 picked[kTogether] = {};
  for (u32 j = 0; j < kTogether; ++j) halt_if_failed(samplers[j]);
  for (Stretch stretch{first_link, 0}; stretch.first < last_link; stretch.first += stretch.count) {
    // Short at first, so that a gel node is noticed early.
    stretch.count =
        smaller(stretch.first < Draws::kMost ? 128 : Draws::kMost, last_link - stretch.first);
    for (u32 j = 0; j < kTogether; ++j) {
      draws[j].classes.fill(samplers[j].stream, kClassDraw, stretch.first, stretch.count);
      if (Sampler::needs_member_draws(law))
        draws[j].members.fill(samplers[j].stream, kMemberDraw, stretch.first, stretch.count);
    }
    u64 nodes = stretch.count;
    if (law.links > 1)
      for (u32 j = 0; j < kTogether; ++j)
        nodes = add_links(samplers[j], draws[j], stretch, picked[j]);
    else if (have_gelled<kTogether>(samplers))
      for (u32 j = 0; j < kTogether; ++j) add_leaves_near_hub(samplers[j], draws[j], stretch);
    else
      add_leaves<kTogether>(samplers, draws, stretch);
    for (u32 j = 0; j < kTogether; ++j) halt_if_failed(samplers[j]);
    pulse.grew(kTogether * nodes);
    halt_if_asked(pulse.control);
  }
}

}  // namespace
