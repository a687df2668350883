// The commonest step of the degree classes below the gel point, made fast.
#pragma once
#include "stretch.h"

namespace {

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
    auto& change = table.head.leaf_changes[below];
    if (!GG_LIKELY((line + change.line) / kWeightLimit == 0)) return false;
    line += change.line;
    GG_UNROLL
    for (u32 part = 0; part < kParts; ++part) sums[part] += as_vectors(change.sums)[part];
    if (kStoresNetwork<Sampler>) {
      u64* const above = &table.above(0) + kClassWords * below;
      const u64 edge = above[kClassWords]++;
      sampler.members.link(link, edge + multiply_high(member_bits, above[0] - edge), edge);
      sampler.members.place(nodes, nodes);
      table.above(0) = nodes + 1;
    } else {
      ++change.uncounted;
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
  for (u32 j = 0; j < kTogether; ++j) {
    heads[j].store(samplers[j].table, nodes_at_word_0 + end);
    samplers[j].table.update_counts();
  }
}

}  // namespace
