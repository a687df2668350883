// Distances and components of any network. Each search starts from many nodes, with a bit for each.
#pragma once
#include "adjacency.h"
#include "binned_values.h"

namespace {

// Some of the sources of one search.
struct alignas(32) Sources {
  static constexpr u32 kWords = 4, kMost = 64 * kWords;
  u64 words[kWords];

  GG_INLINE void add(u32 source) { words[source / 64] |= 1ull << source % 64; }

  GG_INLINE void operator|=(const Sources& other) {
    for (u32 i = 0; i < kWords; ++i) words[i] |= other.words[i];
  }

  GG_INLINE Sources without(const Sources& other) const {
    Sources rest;
    for (u32 i = 0; i < kWords; ++i) rest.words[i] = words[i] & ~other.words[i];
    return rest;
  }

  GG_INLINE u32 count() const {
    int sum = 0;
    for (const u64 word : words) sum += __builtin_popcountll(word);
    return u32(sum);
  }
};

class ReachCounter {
 public:
  static bool is_wanted(const Job& job) {
    return observes_any(job, {kDistance, kDiameter, kInComponent, kOutComponent});
  }

  void attach(const Job& wanted, Workspace& workspace) {
    job = &wanted;
    const u64 nodes = job->sizes[job->size_count - 1], links = job->start.links + job->most_links;
    const bool has_distances = observes_any(*job, {kDistance, kDiameter});
    lists.attach(workspace, nodes, has_distances ? 2 * links : links);
    seen = workspace.take<Sources>(nodes), sizes = workspace.take<u32>(nodes);
    binned.attach(*job, workspace);
    if (!has_distances && job->start.points_backwards) return;
    arriving = workspace.take<Sources>(nodes), front = workspace.take<Sources>(nodes);
    front_nodes = workspace.take<u32>(nodes), touched = workspace.take<u32>(nodes + 1);
    touched_at = workspace.take<u8>(nodes), pairs = workspace.take<u64>(job->fine.bins);
  }

  GG_RARE void measure(const NetworkLinks& links, u64 size, Record& record) {
    for (const Observable component : {kInComponent, kOutComponent}) {
      if (!record.wants(component)) continue;
      __builtin_memset(sizes, 0, u64(links.nodes) * sizeof(u32));
      find_components(links, component == kOutComponent);
      binned.write(sizes, links.nodes, size, component, record);
    }
    if (observes_any(*job, {kDistance, kDiameter})) count_distances(links, size, record);
  }

 private:
  // The in-component of a node counts the sources that reach it along the links, and its
  // out-component those that reach it against them.
  GG_INLINE void find_components(const NetworkLinks& links, bool is_outward) {
    const bool is_turned = is_outward && !job->start.points_backwards;
    lists.fill(links.nodes, [&](auto add) {
      links.each(
          [&](u32 source, u32 target) { is_turned ? add(target, source) : add(source, target); });
    });
    if (!job->start.points_backwards)
      search(links, [&](u32 node, u32 sources, u64) { sizes[node] += sources; });
    else if (is_outward)
      sweep_to_the_newest(links);
    else
      sweep_to_the_oldest(links);
  }

  // Where all links point to older nodes, one pass takes the place of a search.
  GG_RARE void sweep_to_the_newest(const NetworkLinks& links) {
    for (i64 first = 0; first < links.nodes; first += Sources::kMost)
      each_rising(links.control, first, links.nodes, [&](i64 node) {
        Sources& own = seen[node] = {};
        if (node - first < Sources::kMost) own.add(u32(node - first));
        for (const u32 target : lists[u64(node)])
          if (target >= first) own |= seen[target];
        sizes[node] += own.count();
      });
  }

  GG_RARE void sweep_to_the_oldest(const NetworkLinks& links) {
    for (i64 first = 0; first < links.nodes; first += Sources::kMost) {
      const i64 end = begin_search(links, first, seen, first + Sources::kMost);
      each_falling(links.control, 0, end, [&](i64 node) {
        const Sources own = seen[node];
        const u32 count = own.count();
        if (!count) return;
        sizes[node] += count;
        for (const u32 target : lists[u64(node)]) seen[target] |= own;
      });
    }
  }

  // Gives the nodes from `first` on a source each, and all others below `cleared` none. Returns the
  // end of the former.
  static i64 begin_search(const NetworkLinks& links, i64 first, Sources* sets, i64 cleared) {
    const i64 end = smaller<i64>(first + Sources::kMost, links.nodes);
    __builtin_memset(sets, 0, u64(smaller(cleared, links.nodes)) * sizeof(Sources));
    for (i64 node = first; node < end; ++node) sets[node].add(u32(node - first));
    return end;
  }

  // Breadth first along `lists`, from every node. Visits (node, sources that arrive, distance).
  template <class Visit>
  GG_INLINE void search(const NetworkLinks& links, Visit visit) {
    Sources *const arrivals = arriving, *const known = seen;
    u32* const list = touched;
    u8* const is_touched = touched_at;
    __builtin_memset(is_touched, 0, u64(links.nodes));
    for (i64 first = 0; first < links.nodes; first += Sources::kMost) {
      __builtin_memset(known, 0, u64(links.nodes) * sizeof(Sources));
      u32 listed = 0;
      for (i64 node = first, end = begin_search(links, first, arrivals, links.nodes); node < end;
           ++node)
        list[listed++] = u32(node);
      for (u64 distance = 0; listed; ++distance) {
        u32 in_front = 0;
        each_rising(links.control, 0, listed, [&](i64 i) {
          const u32 node = list[i];
          const Sources fresh = arrivals[node].without(known[node]);
          const u32 count = fresh.count();
          known[node] |= fresh, arrivals[node] = {}, is_touched[node] = 0;
          front[in_front] = fresh, front_nodes[in_front] = node, in_front += count != 0;
          visit(node, count, distance);
        });
        listed = 0;
        each_rising(links.control, 0, in_front, [&](i64 i) {
          const Sources fresh = front[i];
          for (const u32 next : lists[front_nodes[i]]) {
            arrivals[next] |= fresh;
            list[listed] = next, listed += !is_touched[next], is_touched[next] = 1;
          }
        });
      }
    }
  }

  GG_RARE void count_distances(const NetworkLinks& links, u64 size, Record& record) {
    lists.fill(links.nodes,
               [&](auto add) { links.each([&](u32 a, u32 b) { add(a, b), add(b, a); }); });
    const Axis fine = job->fine;
    __builtin_memset(pairs, 0, fine.bins * sizeof(u64));
    u64 diameter = 0, joined = 0;
    search(links, [&](u32, u32 sources, u64 distance) {
      pairs[bin_of(fine, distance)] += sources;
      diameter = larger(diameter, sources ? distance : 0);
    });
    record.add_value(size, kDiameter, diameter);
    if (!record.wants(kDistance)) return;
    const u64 first = record.first_cell(size, kDistance), nodes = u64(links.nodes);
    for (u64 bin = 1; bin <= bin_of(fine, diameter); ++bin)  // each pair was met from both its ends
      record.add_count(first + bin, pairs[bin] / 2), joined += pairs[bin] / 2;
    record.add_count(first, nodes * (nodes - 1) / 2 - joined);
  }

  const Job* job;
  Adjacency lists;
  BinnedValues binned;
  Sources *seen, *arriving, *front;
  u32 *sizes, *front_nodes, *touched;
  u8* touched_at;
  u64* pairs;
};

}  // namespace
