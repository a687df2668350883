// What a fused kernel is asked to measure, at one size, and how it adds to the sums of a batch.
#pragma once
#include "../bins.h"
#include "../kept_values.h"
#include "team.h"

namespace {

constexpr u64 kNotWanted = 0xFFFFFFFF;
constexpr u32 kSumBlocks = 64;

// Fields named *_at give the word at which something starts, in `tables` or in `sums`.
struct Bins {
  u64 last_at, count;
  u64 unit;  // values up to this one are their own bins

  template <class Value>
  GG_INLINE u32 of(const u64* tables, Value value) const {
    return value <= Value(unit) ? u32(value) : search_bin(tables + last_at, count, value);
  }
};

// Those of one observable. Its first bins are commonly hit, and lie apart from the others.
struct Cells {
  u64 first, common_bins;  // `first` is kNotWanted if it is not observed
  u64 first_rare;          // less `common_bins`
};

// Written by gpugrow/_backends/gpu/tasks.py, and passed by value.
struct Task {
  u64 seed, first, count;  // the realizations
  u64 offset, batch;       // their place among the columns of the batch's buffers
  u64 grows;               // by redirection; otherwise the targets are given

  u64 start_nodes, start_links, links_per_node, nodes, links;  // the last are the added ones
  // In 32 bits: for each start node its degree less its children, its children and its ancestor,
  // and then for each link its two ends.
  u64 start_at;

  Bins fine, coarse;
  Cells degree, pairs, in_component, out_component;  // of a network's own table
  u64 cells, common_cells;  // of that table, where the common ones come first
  u64 places_at;            // in 32 bits: each cell's place in the sums
  u64 max_degree;           // its first place in the sums

  u64 counts_at, counts_per_block, squares_at;  // as in cpu/job.h, from this size on
  u64 moments_at, moments_per_block, moment_squares_at;
  u64 square_sum_moment, max_degree_moment;

  // As in kept_values.h: the table, this size's first count and moment in it, and the rows, which
  // have no words if nothing is kept.
  u64 kept_table_at, kept_counts, kept_moments, kept_rows_at, kept_words;

  u64 is_rung, rung_at, scales_at, width;  // a rung is [cell][block][count, share]
  u64 slab_words, team_size, first_block, phase;
};

// Whichever thread wraps a word round carries the one, so the order of the threads does not matter.
GG_INLINE void add_with_carry(u64* words, u64 value) {
  GG_ROLLED
  for (; value; ++words) value = atomic_add(words, value) + value < value;
}

GG_INLINE void add_product(u64* words, u64 a, u64 b) {
  add_with_carry(words, a * b);
  add_with_carry(words + 1, multiply_high(a, b));
}

GG_INLINE void add_to_rung(u64* rung, u64 cell, u32 block, u64 count, u64 share) {
  u64* const entry = rung + 2 * (cell * kSumBlocks + block);
  atomic_add(entry, count);
  atomic_add(entry + 1, share);
}

// The sums of one block of realizations, and the kept values of one of them.
struct BlockSums {
  const Task& task;
  const u64* tables;
  u64* sums;
  u32 block;
  u32 column;  // of the batch

  GG_INLINE void keep(u64 cell, u64 low, u64 high = 0) const {
    if (!task.kept_words) return;
    u64* const row = sums + task.kept_rows_at + column * task.kept_words;
    each_kept_word(reinterpret_cast<const u32*>(tables + task.kept_table_at), cell, [&](u32 word) {
      atomic_add(row + word, low);  // no carry, as only one moment adds to these two words
      if (high) atomic_add(row + word + 1, high);
    });
  }

  GG_INLINE void add_to_count(u64 place, u64 sum) const {
    atomic_add(sums + task.counts_at + block * task.counts_per_block + place, sum);
  }

  GG_INLINE u64* squares(u64 place) const { return sums + task.squares_at + 2 * place; }

  GG_INLINE void add_count(u64 place, u64 count) const {
    if (!count) return;
    keep(task.kept_counts + place, count);
    add_to_count(place, count);
    add_product(squares(place), count, count);
  }

  GG_INLINE void add_moment(u32 moment, u64 low, u64 high) const {
    u64* const sum = sums + task.moments_at + 2 * (block * task.moments_per_block + moment);
    u64* const square = sums + task.moment_squares_at + 4 * moment;
    keep(task.kept_moments + moment, low, high);
    add_with_carry(sum, low);
    add_product(square, low, low);
    if (!high) return;
    add_with_carry(sum + 1, high);
    add_product(square + 1, 2 * high, low);
    add_product(square + 2, high, high);
  }

  GG_INLINE void add_extremes(u64 squares_low, u64 squares_high, u64 largest) const {
    if (task.degree.first != kNotWanted)
      add_moment(u32(task.square_sum_moment), squares_low, squares_high);
    if (task.max_degree == kNotWanted) return;
    add_count(task.max_degree + task.fine.of(tables, largest), 1);
    add_moment(u32(task.max_degree_moment), largest, 0);
  }

  GG_INLINE void add_at_rung(u64 cell, u64 count, u64 share) const {
    add_to_rung(sums + task.rung_at, cell, block, count, share);
  }
};

}  // namespace
