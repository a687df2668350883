// The degrees of a stored network with their pairs and ages, and what a forest has beyond them.
#pragma once
#include "node_words.h"
#include "stored_network.h"
#include "tree_counter.h"

namespace {

class NetworkCounter {
 public:
  static u64 node_words_needed(const Job& wanted) {
    return wanted.sizes[wanted.size_count - 1] + TreeCounter::kPadding;
  }

  void attach(const Job& wanted, Workspace& workspace, u64* node_memory) {
    job = &wanted;
    memory = node_memory;
    const bool two_indices = job->first_cell[kDegreePairs] >= 0 || job->first_cell[kAgeDegree] >= 0;
    most_bins = larger(job->fine.bins, two_indices ? job->coarse.bins * job->coarse.bins : 0);
    for (u32 i = 0; i < 2; ++i) {
      counts[i] = workspace.take_zeroed<u32>(most_bins + Histogram<false>::kGroup);
      touched[i] = workspace.take<u32>(most_bins + 1);
    }
    trees.attach(wanted, workspace, memory);
    age_sums = workspace.take_zeroed<u64>(job->fine.bins);
  }

  void measure(const StoredNetwork& grown, const Control& watch, Record& into) {
    network = grown, control = &watch, record = &into;
    for (size = 0; size < job->size_count; ++size) {
      node_count = i64(job->sizes[size]);
      if (u64(node_count) < most_bins / 2)
        measure_size<true>();
      else
        measure_size<false>();
    }
  }

 private:
  // Node -1 stands above every root.
  GG_INLINE u64* node_words() const { return memory + 1; }

  template <bool kListed>
  GG_INLINE Histogram<kListed> histogram(u32 which) const {
    return {counts[which], touched[which]};
  }

  template <bool kListed>
  GG_INLINE void write(Observable observable, Histogram<kListed>& filled, u64 bins) {
    const u64 first = record->wants(observable) ? record->first_cell(size, observable) : 0;
    const u32 kept = record->wants(observable);
    filled.drain(bins, [&](u64 bin, u32 count) { record->add_count(first + bin, count * kept); });
  }

  template <bool kListed>
  void measure_size() {
    const bool forest = job->start.parents && network.links_each == 1;
    const bool depths = record->wants(kOutComponent) || record->wants(kHeight);
    if (TreeCounter::suits(*job, u64(node_count)) && !record->wants(kAgeDegree)) {
      trees.measure(network.entries, size, *control, *record);
    } else {
      count_links(forest);
      count_degrees_and_descendants();
      if (record->wants(kAgeDegree)) count_ages<kListed>();
      if (depths || (forest && record->wants(kDegreePairs)))
        descend_forest<kListed>();
      else if (record->wants(kDegreePairs))
        count_pairs<kListed>();
    }
    if (record->wants(kDiameter)) find_diameter();
    if (record->wants(kRootDegree) || record->wants(kLeader) || record->wants(kLeadChanges))
      follow_lead();
  }

  // Leaves (degree, in-component) in each node.
  GG_RARE void count_links(bool forest) {
    u64* const nodes = node_words();
    const i32* const up = network.entries;
    const i64 start = i64(job->start.nodes);
    const u64 fresh = pack(u64(network.links_each), 1);
    for (i64 i = 0; i < start; ++i) nodes[i] = pack(job->start.degrees[i], 1);
    each_rising(*control, start, node_count, [=](i64 i) { nodes[i] = fresh; });
    if (const u32* const offsets = network.offsets)
      each_rising(*control, 0, node_count - start,
                  [=](i64 i) { nodes[start + i] += offsets[i + 1] - offsets[i]; });
    if (!forest) {
      each_rising(*control, start, network.first_entry(node_count), [=](i64 i) { ++nodes[up[i]]; });
      return;
    }
    const bool is_far = node_count > kCachedNodes;
    each_falling(*control, start, node_count, [=](i64 i) {
      if (is_far) prefetch<-1>(nodes, up + i, i);
      nodes[up[i]] += (nodes[i] & ~0xFFFFFFFFull) + 1;
    });
    each_falling(*control, 0, start, [=](i64 i) { nodes[up[i]] += pack(0, high(nodes[i])); });
  }

  GG_RARE void count_degrees_and_descendants() {
    const Axis fine = job->fine;
    const u32 least = u32(smaller<i64>(network.links_each, 200));
    Histogram<false> degrees = histogram<false>(0), components = histogram<false>(1);
    u32 common_degrees[kCommonValues] = {}, common_components[kCommonValues] = {};
    u64 squares = 0;
    u32 largest = 0;
    for (i64 first = 0; first < node_count; first += kPiece) {
      halt_if_asked(*control);
      const u64* const nodes = node_words() + first;
      const i64 count = smaller(kPiece, node_count - first);
      alignas(64) u8 low_bytes[kPiece], high_bytes[kPiece];
      for (i64 i = 0; i < count; ++i) {
        low_bytes[i] = u8(smaller(low(nodes[i]), 255u));
        high_bytes[i] = u8(smaller(high(nodes[i]), 255u));
      }
      count_common_values(low_bytes, count, u8(least), common_degrees, [&](i64 i) {
        const u32 k = low(nodes[i]);
        degrees.add(bin_of(fine, k));
        squares += u64(k) * k;
        largest = larger(largest, k);
      });
      count_common_values(high_bytes, count, 1, common_components,
                          [&](i64 i) { components.add(bin_of(fine, high(nodes[i]))); });
    }
    for (u32 j = 0, k = least; j < kCommonValues; ++j, ++k) {
      degrees.counts[bin_of(fine, k)] += common_degrees[j];
      components.counts[bin_of(fine, j + 1)] += common_components[j];
      squares += u64(k) * k * common_degrees[j];
      largest = larger(largest, common_degrees[j] ? k : 0);
    }
    write(kDegree, degrees, bin_of(fine, largest) + 1);
    write(kInComponent, components, bin_of(fine, u64(node_count)) + 1);
    if (record->wants(kDegree)) record->add_moment(size, kDegree, squares);
    record->add_value(size, kMaxDegree, largest);
    largest_degree = largest;
  }

  template <bool kListed>
  GG_RARE void count_ages() {
    const u64* const nodes = node_words();
    const Axis fine = job->fine, coarse = job->coarse;
    Histogram<kListed> table = histogram<kListed>(0);
    u64 birth_bin = 0;
    each_rising(*control, 0, node_count, [&](i64 i) {
      while (coarse.last[birth_bin] <= u64(i)) ++birth_bin;
      table.add(birth_bin * coarse.bins + bin_of(coarse, low(nodes[i])));
      age_sums[bin_of(fine, low(nodes[i]))] += u64(node_count - 1 - i);
    });
    write(kAgeDegree, table, coarse.bins * coarse.bins);
    for (u64 bin = 0, last = bin_of(fine, largest_degree); bin <= last; ++bin) {
      if (age_sums[bin]) record->add_moment(size, kAgeDegree, age_sums[bin], bin);
      age_sums[bin] = 0;
    }
  }

  template <bool kListed>
  GG_INLINE void add_start_pairs(Histogram<kListed>& pairs) const {
    const u64* const nodes = node_words();
    const StartGraph start = job->start;
    const u64 bins = job->coarse.bins;
    each_rising(*control, 0, i64(start.links), [&](i64 link) {
      pairs.add(low(nodes[start.sources[link]]) * bins + low(nodes[start.targets[link]]));
    });
  }

  // Leaves (degree bin, out-component) in each node.
  template <bool kListed>
  GG_RARE void descend_forest() {
    u64* const nodes = node_words();
    const i32* const up = network.entries;
    const Axis coarse = job->coarse;
    const i64 start = i64(job->start.nodes);
    const u64 row = record->wants(kDegreePairs) ? coarse.bins : 0, wanted_bits = row ? ~0ull : 0;
    Histogram<kListed> pairs = histogram<kListed>(0);
    const auto visit = [=](i64 i) {
      const u64 ancestor = nodes[up[i]], bin = bin_of(coarse, low(nodes[i])) & wanted_bits;
      nodes[i] = pack(bin, high(ancestor) + 1ull);
      return bin * row + low(ancestor);
    };
    PathCounter paths{job->fine, histogram<false>(1)};
    const bool is_far = node_count > kCachedNodes;
    nodes[-1] = 0;
    each_rising(*control, 0, start, visit);
    for (i64 first = 0; first < node_count; first += kPiece) {
      const i64 end = smaller(first + kPiece, node_count);
      each_rising(*control, larger(first, start), end, [&](i64 i) {
        if (is_far) prefetch<1>(nodes, up + i, i);
        pairs.add(visit(i));
      });
      paths.add(nodes + first, end - first);
    }
    add_start_pairs(pairs);
    write(kDegreePairs, pairs, row * bin_of(coarse, largest_degree) + larger(row, 1ull));
    paths.finish();
    write(kOutComponent, paths.histogram, bin_of(job->fine, paths.longest) + 1);
    record->add_value(size, kHeight, paths.longest - 1);
  }

  // Leaves the degree bin in each node.
  template <bool kListed>
  GG_RARE void count_pairs() {
    u64* const nodes = node_words();
    const Axis coarse = job->coarse;
    const StoredNetwork own = network;
    Histogram<kListed> pairs = histogram<kListed>(0);
    each_rising(*control, 0, node_count, [&](i64 i) { nodes[i] = bin_of(coarse, low(nodes[i])); });
    i64 entry = own.start_nodes;
    each_rising(*control, own.start_nodes, node_count, [&](i64 source) {
      const u64 row = nodes[source] * coarse.bins;
      for (const i64 end = own.first_entry(source + 1); entry < end; ++entry)
        pairs.add(row + nodes[own.entries[entry]]);
    });
    add_start_pairs(pairs);
    write(kDegreePairs, pairs, coarse.bins * coarse.bins);
  }

  GG_RARE void find_diameter() {
    // The longest path down from each node, so far.
    i32* const reach = reinterpret_cast<i32*>(memory);
    const i32* const up = network.entries;
    i32 diameter = 0;
    each_rising(*control, 0, node_count, [=](i64 i) { reach[i] = 0; });
    each_falling(*control, 0, node_count, [&](i64 i) {
      if (up[i] < 0) return;
      diameter = larger(diameter, reach[up[i]] + reach[i] + 1);
      reach[up[i]] = larger(reach[up[i]], reach[i] + 1);
    });
    record->add_value(size, kDiameter, u64(diameter));
  }

  // Replays the growth of a tree. A tie leaves the lead where it is.
  GG_RARE void follow_lead() {
    u32* const degrees = reinterpret_cast<u32*>(memory);
    const i32* const up = network.entries;
    const i64 start = i64(job->start.nodes);
    u32 most = 0, leader = 0, changes = 0;
    each_rising(*control, 0, start, [&](i64 i) {
      degrees[i] = job->start.degrees[i];
      if (degrees[i] > most) most = degrees[i], leader = u32(i);
    });
    each_rising(*control, start, node_count, [&](i64 i) {
      const u32 target = u32(up[i]);
      degrees[i] = 1;
      if (++degrees[target] > most) ++most, changes += target != leader, leader = target;
    });
    record->add_value(size, kRootDegree, degrees[0]);
    record->add_value(size, kLeader, leader + 1ull);
    record->add_value(size, kLeadChanges, changes);
  }

  const Job* job;
  TreeCounter trees;
  u64 *memory, *age_sums;
  u32 *counts[2], *touched[2];
  u64 most_bins;

  StoredNetwork network;
  const Control* control;
  Record* record;
  u64 size;
  i64 node_count;
  u32 largest_degree;
};

}  // namespace
