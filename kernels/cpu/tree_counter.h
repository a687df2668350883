// The degrees, pairs and components of a large forest, from its inner nodes alone.
//
// After one pass upward for the children and sizes, no leaf is visited again. The leaves' counts
// follow, and since all are whole numbers, they are the network counter's:
//   N_1l = (children of all nodes in bin l) - sum over k > 1 of N_kl,
//   nodes at depth d + 1 = children of the nodes at depth d.
#pragma once
#include <initializer_list>

#include "histogram.h"
#include "record.h"

namespace {

class TreeCounter {
 public:
  static constexpr u64 kPadding = 64;  // node words past the last

  // Each network pays for a sweep through the table of pairs.
  static bool suits(const Job& job, u64 nodes) {
    return job.start.parents && !job.start.has_self_loop && job.links_per_node == 1 &&
           job.coarse.last[1] == 1 && job.fine.last[1] == 1 &&
           4 * nodes >= job.coarse.bins * job.coarse.bins;
  }

  void attach(const Job& wanted, Workspace& workspace, u64* node_memory) {
    job = &wanted, memory = node_memory;
    if (!suits(*job, job->sizes[job->size_count - 1])) return;
    for (u32** counts : {&degrees, &sizes, &depths})
      *counts = workspace.take_zeroed<u32>(job->fine.bins + Counts::kGroup);
    pairs = workspace.take_zeroed<u32>(job->coarse.bins * job->coarse.bins + Counts::kGroup);
    const u64 bins = smaller(job->fine.bins, job->coarse.bins);
    for (unit = 1; unit + 1 < bins && job->fine.last[unit + 1] == unit + 1 &&
                   job->coarse.last[unit + 1] == unit + 1;)
      ++unit;
  }

  void measure(const i32* parents, u64 size, const Control& watch, Record& record) {
    up = parents, control = &watch, nodes = i64(job->sizes[size]);
    inner = largest = deepest = 0, squares = 0;
    if (nodes < 1 << 16)
      count<u32, false>();
    else
      count<u64, true>();
    add_leaves_and_small_degrees();
    const u64 rows = bin_of(job->coarse, largest) + 1;
    write(record, size, kDegree, degrees, bin_of(job->fine, largest) + 1);
    write(record, size, kDegreePairs, pairs, rows * job->coarse.bins);
    write(record, size, kInComponent, sizes, bin_of(job->fine, u64(nodes)) + 1);
    write(record, size, kOutComponent, depths, bin_of(job->fine, deepest) + 1);
    if (record.wants(kDegree)) record.add_moment(size, kDegree, squares);
    record.add_value(size, kMaxDegree, largest);
    record.add_value(size, kHeight, deepest - 1);
  }

 private:
  using Counts = Histogram<false>;
  static constexpr i64 kPiece = 4096;  // nodes whose inner ones are listed at a time

  // A node's two numbers share a word, so that a visit to its ancestor misses the cache once. They
  // are (degree - 1, in-component) on the way up, and (degree bin, out-component) on the way down.
  // kFar: the network has outgrown the cache, and ancestors are asked for ahead of time.
  template <class Word, bool kFar>
  GG_RARE void count() {
    constexpr u32 kHalf = 4 * sizeof(Word);
    constexpr Word kOne = Word(1) << kHalf, kLow = kOne - 1;
    Word* const words = reinterpret_cast<Word*>(memory);
    const i32* const parent = up;
    const i64 start = i64(job->start.nodes);
    each_rising(*control, 0, start,
                [&](i64 i) { words[i] = kOne + job->start.degrees[i] - (parent[i] >= 0); });
    in_stretches(*control, start, nodes + i64(kPadding), [=](i64 first, i64 end) {
      for (i64 i = first; i < end; ++i) words[i] = kOne;
    });
    for (i64 end = nodes; end > start; end -= kStretch) {
      halt_if_asked(*control);
      each_place<-1>(parent, end - 1, smaller(kStretch, end - start), [=](i64 i, u32 ancestor) {
        if (kFar) __builtin_prefetch(words + parent[i - kLookAhead]);
        words[ancestor] += (words[i] & ~kLow) + 1;
      });
    }
    each_falling(*control, 0, start, [=](i64 i) {
      if (parent[i] >= 0) words[parent[i]] += words[i] & ~kLow;
    });
    each_rising(*control, 0, start, [&](i64 i) {
      if (parent[i] < 0) words[i] = kOne + add_root(u32(words[i] & kLow), u32(words[i] >> kHalf));
    });
    for (i64 first = 0; first < nodes; first += kPiece) {
      halt_if_asked(*control);
      u32 list[kPiece + kLanes + kLookAhead], *end = list;
      for (i64 i = first; i < smaller(first + kPiece, nodes); i += kLanes)
        end = Lanes::append_places(end, with_children(words + i), u32(i));
      for (i64 i = 0; kFar && i < kLookAhead; ++i) end[i] = 0;
      descend<Word, kFar>(words, list, end);
    }
  }

  // A bit for each lane. A root, which has been visited, has the in-component 1.
  static GG_INLINE u32 with_children(const u32* words) {
    return ~Lanes::equal_lanes(*reinterpret_cast<const Narrow*>(words) & ~0xFFFF, 1 << 16);
  }

  static GG_INLINE u32 with_children(const u64* words) {
    const Vector* const halves = as_vectors(words);
    return u32(Lanes::lanes_from(halves[0], 2ull << 32) | Lanes::lanes_from(halves[1], 2ull << 32)
                                                              << Lanes::kCount);
  }

  template <class Word, bool kFar>
  GG_INLINE void descend(Word* words, const u32* node, const u32* end) {
    constexpr u32 kHalf = 4 * sizeof(Word);
    constexpr Word kOne = Word(1) << kHalf, kLow = kOne - 1;
    const i32* const parent = up;
    const Axis fine = job->fine;
    u32 *const pair = pairs, *const size = sizes, *const depth = depths;
    const u32 row = u32(job->coarse.bins), narrow = unit;
    Word lowest = 0;
    inner += u32(end - node);
    for (; node < end; ++node) {
      if (kFar) __builtin_prefetch(words + parent[node[24]]);
      const Word own = words[*node], above = words[u32(parent[*node])];
      const u32 children = u32(own & kLow);
      u32 bin = children + 1;
      if (GG_SELDOM(bin > narrow)) bin = add_hub(bin, children);
      words[*node] = (above & ~kLow) + kOne + bin;
      ++pair[bin * row + (above & kLow)];
      ++size[bin_of(fine, own >> kHalf)];
      depth[bin_of(fine, (above >> kHalf) + 2)] += children;
      lowest = larger(lowest, above);
    }
    if (lowest) deepest = larger(deepest, u32(lowest >> kHalf) + 2);
  }

  // For a node whose degree the table of pairs does not tell. Returns its bin there.
  GG_INLINE u32 add_hub(u32 degree, u32 children) {
    const u32 bin = bin_of(job->coarse, degree);
    ++degrees[bin_of(job->fine, degree)], pairs[job->coarse.bins + bin] += children;
    squares += u64(degree) * degree, largest = larger(largest, degree);
    return bin;
  }

  GG_INLINE u32 add_root(u32 degree, u32 size) {
    ++inner, ++sizes[bin_of(job->fine, size)], ++depths[1];
    if (degree) depths[bin_of(job->fine, 2)] += degree;
    deepest = larger(deepest, smaller(size, 2u));
    return add_hub(degree, degree);
  }

  GG_INLINE void add_leaves_and_small_degrees() {
    const u32 side = u32(job->coarse.bins), leaves = u32(nodes) - inner;
    u32* __restrict const of_leaves = pairs + side;
    const u32 rows = smaller(side, bin_of(job->coarse, larger(largest, unit)) + 1);
    for (u32 k = 2; k < rows; ++k) {
      const u32* __restrict const row = pairs + k * side;
      u32 count = 0;
      for (u32 l = 0; l < rows; ++l) count += row[l], of_leaves[l] -= row[l];
      if (k > unit || !count) continue;
      degrees[k] += count, of_leaves[k] += count * (k - 1);
      squares += u64(k) * k * count, largest = larger(largest, k);
    }
    degrees[1] += leaves, sizes[1] += leaves, squares += leaves;
  }

  static GG_INLINE void write(Record& record, u64 size, Observable observable, u32* counts,
                              u64 bins) {
    const u32 kept = record.wants(observable);
    const u64 first = kept ? record.first_cell(size, observable) : 0;
    Counts{counts, nullptr}.drain(
        bins, [&](u64 bin, u32 count) { record.add_count(first + bin, count * kept); });
  }

  const Job* job;
  u64* memory;
  u32 *degrees, *sizes, *depths, *pairs;
  u32 unit;  // up to this degree, the bins are one wide

  const i32* up;
  const Control* control;
  i64 nodes;
  u32 inner, largest, deepest;
  u64 squares;
};

}  // namespace
