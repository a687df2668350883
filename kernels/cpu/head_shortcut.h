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
    table.head.counts_lag = true;
  }

  GG_INLINE u64 classes_below(u64 class_bits) const {
    return Lanes::count_up_to(sums, multiply_high(class_bits, line));
  }

  // False, with nothing done, if this step needs the whole sampler.
  GG_INLINE bool add_leaf(const VectorMachine::Head::LeafChange& change) {
    if (GG_SELDOM(line + change.line >= kWeightLimit)) return false;
    line += change.line;
    GG_UNROLL
    for (u32 part = 0; part < kParts; ++part) sums[part] += as_vectors(change.sums)[part];
    return true;
  }
};

// The realizations take turns, because each step of one has to wait for its last.
template <u32 kTogether, class Sampler>
GG_RARE void add_leaves(Sampler* samplers, const Draws* draws, Stretch stretch) {
  HeadShortcut heads[kTogether];
  GG_UNROLL
  for (u32 j = 0; j < kTogether; ++j) heads[j].load(samplers[j].table);
  const u64 link_of_word_0 = stretch.first - stretch.first % 2;
  const u64 nodes_at_word_0 = samplers[0].table.law->start_nodes + link_of_word_0;
  const u64 end = stretch.first % 2 + stretch.count;
  // Each search is started a turn before its answer is needed. The last ones are not used.
  u64 below[kTogether], word = stretch.first % 2;
  GG_UNROLL
  for (u32 j = 0; j < kTogether; ++j) below[j] = heads[j].classes_below(draws[j].words[word]);
  for (; word < end; ++word) {
    GG_UNROLL
    for (u32 j = 0; j < kTogether; ++j) {
      auto& table = samplers[j].table;
      if (heads[j].add_leaf(table.head.leaf_changes[below[j]])) {
        samplers[j].members.note_degree(link_of_word_0 + word, below[j] + 1);
      } else {
        heads[j].store(table, nodes_at_word_0 + word);
        add_any_leaf(samplers[j], link_of_word_0 + word, draws[j].words[word]);
        heads[j].load(table);
      }
      below[j] = heads[j].classes_below(draws[j].words[word + 1]);
    }
  }
  GG_UNROLL
  for (u32 j = 0; j < kTogether; ++j) heads[j].store(samplers[j].table, nodes_at_word_0 + end);
}

}  // namespace
