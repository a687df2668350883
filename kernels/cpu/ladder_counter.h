// Degrees and their pairs at many sizes of a stored network, when nothing else is asked for.
//
// The degrees are carried on from size to size, so the histogram of each costs only its new links.
// The pairs are counted afresh, but from a small array of bins. All counts are whole, and so are
// the same as the network counter's.
#pragma once
#include "degree_counter.h"
#include "histogram.h"

namespace {

class LadderCounter {
 public:
  static constexpr u32 kHubDegree = 256;  // from which nodes are listed one by one

  static bool suits(const Job& job) {
    u64 recounted = 0;
    for (u64 size = 0; size < job.size_count; ++size) recounted += job.sizes[size];
    return recounted > 3 * job.sizes[job.size_count - 1] && job.links_per_node < kHubDegree &&
           job.coarse.bins <= 256;
  }

  void attach(const Job& wanted, Workspace& workspace) {
    job = &wanted;
    const u64 nodes = job->sizes[job->size_count - 1];
    const u64 most_hubs = 2 * (job->most_links + job->start.links) / kHubDegree + 1;
    degrees = workspace.take<u32>(nodes);
    hubs = workspace.take<u32>(most_hubs);
    hub_degrees = workspace.take<u32>(most_hubs);
    if (job->first_cell[kDegreePairs] < 0) return;
    bins = workspace.take<u8>(nodes);
    pairs = workspace.take_zeroed<u32>(job->coarse.bins * job->coarse.bins + Counts::kGroup);
  }

  GG_RARE void measure(const i32* parents, const Control& control, Record& record) {
    __builtin_memset(reached, 0, sizeof reached);
    hub_count = 0;
    const i64 start = i64(job->start.nodes), links = i64(job->links_per_node);
    for (i64 i = 0; i < start; ++i) add_nodes(i, i + 1, job->start.degrees[i]);
    i64 counted = start;
    for (u64 size = 0; size < job->size_count; ++size) {
      const i64 nodes = i64(job->sizes[size]);
      const i64 first = start + (counted - start) * links, end = start + (nodes - start) * links;
      add_nodes(counted, nodes, u32(links));
      add_links(parents, first, end, control);
      const u32 largest = write_degrees(size, record);
      if (pairs) {
        each_rising(control, first, end, [&](i64 entry) { update_bin(parents[entry]); });
        write_pairs(parents, size, largest, control, record);
      }
      counted = nodes;
    }
  }

 private:
  using Counts = Histogram<false>;

  GG_INLINE void update_bin(i32 node) { bins[node] = u8(bin_of(job->coarse, degrees[node])); }

  GG_INLINE void add_nodes(i64 first, i64 end, u32 degree) {
    for (u32 *own = degrees + first, *const stop = degrees + end; own < stop; ++own) *own = degree;
    if (pairs) __builtin_memset(bins + first, int(bin_of(job->coarse, degree)), u64(end - first));
    for (u32 k = 0; k <= smaller(degree, kHubDegree); ++k) reached[k] += u32(end - first);
    if (degree >= kHubDegree) hubs[hub_count++] = u32(first);  // only a start node can be one
  }

  GG_INLINE void add_links(const i32* parents, i64 first, i64 end, const Control& control) {
    u32 *const own = degrees, *const counts = reached;
    each_rising(control, first, end, [&](i64 entry) {
      const u32 k = ++own[parents[entry]];
      ++counts[smaller(k, kHubDegree + 1)];
      if (GG_SELDOM(k == kHubDegree)) hubs[hub_count++] = u32(parents[entry]);
    });
  }

  // Returns the largest degree.
  GG_INLINE u32 write_degrees(u64 size, Record& record) {
    for (u64 hub = 0; hub < hub_count; ++hub) hub_degrees[hub] = degrees[hubs[hub]];
    sort_rising(hub_degrees, hub_count);
    u32 largest = 0;
    record.add_degrees(size, [&](auto add) {
      for (u32 first = 0; first < kHubDegree && reached[first]; first += 64) {
        u64 empty = 0;
        GG_UNROLL
        for (u32 i = 0; i < 64; i += kLanes) {
          Narrow here, above;
          __builtin_memcpy(&here, reached + first + i, sizeof here);
          __builtin_memcpy(&above, reached + first + i + 1, sizeof above);
          empty |= u64(Lanes::equal_lanes(here - above, 0)) << i;
        }
        for (u64 filled = ~empty; filled; filled &= filled - 1) {
          largest = first + u32(__builtin_ctzll(filled));
          add(largest, reached[largest] - reached[largest + 1]);
        }
      }
      for (u64 hub = 0; hub < hub_count; ++hub) add(largest = hub_degrees[hub], 1);
    });
    return largest;
  }

  GG_RARE void write_pairs(const i32* parents, u64 size, u32 largest, const Control& control,
                           Record& record) {
    const StartGraph start = job->start;
    const u8* const bin = bins;
    const u64 row = job->coarse.bins;
    const i64 first = i64(start.nodes), nodes = i64(job->sizes[size]);
    const i64 links = i64(job->links_per_node);
    Counts counts{pairs, nullptr};
    each_rising(control, 0, i64(start.links), [&](i64 link) {
      counts.add(bin[start.sources[link]] * row + bin[start.targets[link]]);
    });
    for (i64 j = 0; j < links; ++j) {
      const i32* const targets = parents + first + j;
      each_rising(control, 0, nodes - first,
                  [&](i64 i) { counts.add(bin[first + i] * row + bin[targets[i * links]]); });
    }
    const u64 first_cell = record.first_cell(size, kDegreePairs);
    counts.drain(row * (bin_of(job->coarse, largest) + 1),
                 [&](u64 cell, u32 count) { record.add_count(first_cell + cell, count); });
  }

  const Job* job;
  u32 *degrees, *hubs, *hub_degrees, *pairs = nullptr;
  u8* bins;
  u64 hub_count;
  u32 reached[kHubDegree + 2];  // the nodes of at least each degree, up to kHubDegree
};

}  // namespace
