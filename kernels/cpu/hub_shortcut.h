// The commonest step of the degree classes above the gel point, made fast.
#pragma once
#include "stretch.h"

namespace {

template <class Sampler>
GG_RARE void add_any_leaf(Sampler& sampler, u64 link, u64 class_bits, u64 member_bits) {
  sampler.add_leaf(link, class_bits, member_bits);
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

}  // namespace
