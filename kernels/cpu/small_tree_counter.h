// The four default observables of many small trees at once, by the identities of tree_counter.h.
//
// The trees form one forest, in which node i of tree j is entry kTrees i + j. A bin is a vector
// with a count for each tree, so the bins are read and summed once for all. The counts are the
// same.
#pragma once
#include <initializer_list>

#include "machine.h"
#include "record.h"

namespace {

class SmallTreeCounter {
 public:
  static constexpr u32 kTrees = 2 * kLanes;

  // For one tree without a self-loop, in bins that are one wide but for the pairs.
  static bool suits(const Job& job) {
    const u64 nodes = job.sizes[job.size_count - 1];
    for (u32 observable = 0; observable < kObservables; ++observable)
      if (observes(job, observable) && !counts(Observable(observable))) return false;
    return job.start.parents && job.links_per_node == 1 && job.start.links + 1 == job.start.nodes &&
           job.start.links && nodes <= kMostNodes &&
           job.fine.last[job.fine.bins - 1] + 1 == job.fine.bins && job.coarse.last[1] == 1 &&
           job.coarse.bins <= 64 && !job.start.has_self_loop &&
           (job.first_cell[kInComponent] >= 0 || job.first_cell[kOutComponent] >= 0);
  }

  SmallTreeCounter(const Job& wanted, Workspace& workspace)
      : job(wanted), side(u32(job.coarse.bins)), cells(job.cells * job.size_count) {
    const u64 nodes = job.sizes[job.size_count - 1];
    for (u32** own : {&parents, &words, &list}) *own = workspace.take<u32>(kTrees * (nodes + 1));
    for (u32 i = kTrees; parents && i < kTrees * job.start.nodes; ++i)
      parents[i] = kTrees * u32(job.start.parents[i / kTrees]) + i % kTrees;
    for (Counts** own : {&degrees, &sizes, &depths})
      *own = workspace.take_zeroed<Counts>(nodes + 3);
    pairs = workspace.take_zeroed<Counts>(side * side);
    is_hit = workspace.take_zeroed<u8>(64 * side);
    totals = workspace.take_zeroed<Total>(cells);
    moments = workspace.take_zeroed<Moments>(job.size_count);
  }

  // That may be added before `finish`, or a sum could pass 16 bits.
  u32 most_batches() const { return u32(kGroups * (65535 / job.sizes[job.size_count - 1])); }

  // The ancestors' entries, for the nodes after the start graph's. There is room for one node more.
  u32* targets() const { return parents + kTrees * job.start.nodes; }

  GG_INLINE void copy_tree(u32 tree, const i32* own_parents) {
    const u32 nodes = u32(job.sizes[job.size_count - 1]);
    GG_UNROLL_4
    for (u32 i = u32(job.start.nodes); i < nodes; ++i)
      parents[kTrees * i + tree] = kTrees * u32(own_parents[i]) + tree;
  }

  // Measures the forest, whose first tree is the realization `first`. `batch` counts the calls
  // since `finish`.
  GG_INLINE void add(u32 batch, const KeptRows& kept, u64 first) {
    for (u32 size = 0; size < job.size_count; ++size) {
      const u32 largest = count(u32(job.sizes[size]));
      if (kept.table)
        sum(size, largest, batch, Keeping{kept.table, kept.row_of(first), kept.words});
      else
        sum(size, largest, batch, [](u64, auto) {});
    }
  }

  // Moves the sums of the realizations from `first` on, to those of the job.
  GG_RARE void finish(const Sums& sums, u64 first) {
    for (u64 cell = 0; cell < cells; ++cell) {
      Total& total = totals[cell];
      u64 squares = 0;
      for (u32 lane = 0; lane < kLanes; ++lane) squares += u32(total.squares[lane]);
      if (!squares) continue;
      add_wide(sums.count_squares + 2 * cell, squares);
      for (u32 i = 0; i < kBlocks; ++i)
        sums.counts[(first + i) % kBlocks * cells + cell] += total.counts[i / kTrees][i % kTrees];
      __builtin_memset(&total, 0, sizeof total);
    }
    if (job.first_cell[kDegree] < 0) return;
    for (u64 size = 0; size < job.size_count; ++size) {
      const u64 moment = size * job.moments + u64(job.first_moment[kDegree]);
      for (u32 i = 0; i < kBlocks; ++i)
        add_wide(sums.moments + 2 * ((first + i) % kBlocks * job.size_count * job.moments + moment),
                 moments[size].by_block[i]);
      add_wide(sums.moment_squares + 4 * moment, moments[size].squares);
      moments[size] = {};
    }
  }

 private:
  typedef u16 Counts __attribute__((vector_size(sizeof(Vector)), may_alias));
  typedef u16 Count __attribute__((may_alias));
  static constexpr u32 kMostNodes = 1024, kGroups = kBlocks / kTrees, kOne = 1 << 16;

  struct Total {
    Counts counts[kGroups];  // by block
    Narrow squares;
  };

  struct Moments {  // of the sum of squared degrees
    u64 by_block[kBlocks], squares;
  };

  // Adds a value for each tree to the words that keep a cell.
  struct Keeping {
    const u32* table;
    u64 *rows, words;

    template <class Values>
    GG_INLINE void operator()(u64 cell, const Values& values) const {
      each_kept_word(table, cell, [&](u32 word) {
        for (u32 tree = 0; tree < kTrees; ++tree) rows[tree * words + word] += values[tree];
      });
    }
  };

  static bool counts(Observable observable) {
    return observable == kDegree || observable == kDegreePairs || observable == kInComponent ||
           observable == kOutComponent;
  }

  // All but the leaves. Returns the largest degree in any tree.
  GG_RARE u32 count(u32 nodes) {
    u32 *const word = words, *end = list, largest = 0;
    const u32 *const parent = parents, *const bin_of_degree = job.coarse.lookup;
    const u32 entries = kTrees * nodes, row = side;
    for (u32 i = 0; i < entries; ++i) word[i] = kOne;
    each_place<-1>(parent, entries - 1, entries - kTrees,
                   [=](i64 i, u32 ancestor) { word[ancestor] += (word[i] & -kOne) + 1; });
    for (u32 i = kTrees; i < entries; i += kLanes)
      end = Lanes::append_places(
          end, ~Lanes::equal_lanes(*reinterpret_cast<Narrow*>(word + i), kOne), i);
    Count *const degree = reinterpret_cast<Count*>(degrees), *const pair =
                                                                 reinterpret_cast<Count*>(pairs);
    Count *const size = reinterpret_cast<Count*>(sizes), *const depth =
                                                             reinterpret_cast<Count*>(depths);
    u8* const hit = is_hit;
    for (u32 tree = 0; tree < kTrees; ++tree) {
      const u32 k = word[tree] % kOne, bin = bin_of_degree[k];
      ++degree[kTrees * k + tree], ++pair[kTrees * (row + bin) + tree];
      depth[2 * kTrees + tree] = u16(k), word[tree] = kOne + bin, largest = larger(largest, k);
    }
    for (const u32* entry = list; entry < end; ++entry) {
      const u32 own = word[*entry], above = word[parent[*entry]], tree = *entry % kTrees;
      const u32 k = own % kOne + 1, bin = bin_of_degree[k];
      word[*entry] = (above & -kOne) + kOne + bin;
      hit[64 * bin + above % kOne] = 255, largest = larger(largest, k);
      ++pair[kTrees * (bin * row + above % kOne) + tree];
      ++degree[kTrees * k + tree], ++size[kTrees * (own / kOne) + tree];
      Count& below = depth[kTrees * (above / kOne + 2) + tree];
      below = u16(below + k - 1);
    }
    return largest;
  }

  // Adds the leaves, and empties every bin into its total.
  template <class Keep>
  GG_RARE void sum(u32 size, u32 largest, u32 batch, Keep keep) {
    const u32 nodes = u32(job.sizes[size]), row = side, group = batch % kGroups;
    const u32* const bin_of_degree = job.coarse.lookup;
    const auto taking = [&](Observable observable, Counts* bins) {
      const i64 first = job.first_cell[observable];
      const u64 first_cell = size * job.cells + u64(first);
      Total* const own = first < 0 ? nullptr : totals + first_cell;
      return [=](u32 bin) {
        const Counts found = bins[bin];
        bins[bin] = Counts{};
        const Narrow even = Narrow(found) & 0xFFFF, odd = Narrow(found) >> 16;
        if (!own) return found;
        own[bin].counts[group] += found, own[bin].squares += even * even + odd * odd;
        keep(first_cell + bin, found);
        return found;
      };
    };
    const auto take_degree = taking(kDegree, degrees), take_pair = taking(kDegreePairs, pairs);
    const auto take_size = taking(kInComponent, sizes), take_depth = taking(kOutComponent, depths);
    sizes[nodes] = depths[1] = Counts{} + 1;
    Counts leaves = Counts{} + u16(nodes);
    for (u32 s = 2; s <= nodes; ++s) leaves -= take_size(s);
    sizes[1] = leaves, degrees[1] += take_size(1);
    for (u32 d = 1; d <= nodes && Lanes::byte_signs(Vector(depths[d] != 0)); ++d) take_depth(d);
    Narrow squares[2] = {};  // of the even trees and the odd ones
    for (u32 k = 1; k <= largest; ++k) {
      const Counts found = take_degree(k), ends = found * u16(k);
      pairs[row + bin_of_degree[k]] += ends - found;
      squares[0] += (Narrow(ends) & 0xFFFF) * i32(k), squares[1] += (Narrow(ends) >> 16) * i32(k);
    }
    for (u32 k = 2; k <= bin_of_degree[largest]; ++k) {
      Vector* const marks = reinterpret_cast<Vector*>(is_hit + 64 * k);
      u64 hit = 0;
      for (u32 part = 0; part < 64 / sizeof(Vector); ++part)
        hit |= Lanes::byte_signs(marks[part]) << part * sizeof(Vector), marks[part] = Vector{};
      for (; hit; hit &= hit - 1) {
        const u32 l = u32(__builtin_ctzll(hit));
        pairs[row + l] -= take_pair(k * row + l);
      }
    }
    for (u32 l = 1; l <= bin_of_degree[largest]; ++l) take_pair(row + l);
    u64 sum_of_squares = 0, values[kTrees];
    for (u32 tree = 0; tree < kTrees; ++tree) {
      const u64 value = values[tree] = u64(squares[tree % 2][tree / 2]);
      moments[size].by_block[group * kTrees + tree] += value, sum_of_squares += value * value;
    }
    moments[size].squares += sum_of_squares;
    if (job.first_cell[kDegree] >= 0)
      keep(cells + size * job.moments + u64(job.first_moment[kDegree]), values);
  }

  const Job& job;
  const u32 side;
  const u64 cells;  // of all sizes
  u32 *parents, *words, *list;
  Counts *degrees, *sizes, *depths, *pairs;
  u8* is_hit;  // [k][l] of the pairs, in rows of 64
  Total* totals;
  Moments* moments;
};

}  // namespace
