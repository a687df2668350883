// The links of a stored network at one size, and lists of neighbours made from them.
#pragma once
#include "stored_network.h"
#include "workspace.h"

namespace {

struct NetworkLinks {
  const StartGraph& start;
  StoredNetwork network;
  i64 nodes;
  const Control& control;

  u64 count() const { return start.links + u64(network.first_entry(nodes) - network.start_nodes); }

  // Visits (source, target).
  template <class Visit>
  GG_INLINE void each(Visit visit) const {
    each_rising(control, 0, i64(start.links),
                [&](i64 link) { visit(u32(start.sources[link]), u32(start.targets[link])); });
    const StoredNetwork own = network;
    i64 entry = own.start_nodes;
    each_rising(control, own.start_nodes, nodes, [&](i64 source) {
      for (const i64 end = own.first_entry(source + 1); entry < end; ++entry)
        visit(u32(source), u32(own.entries[entry]));
    });
  }
};

// A list of nodes for each node.
class Adjacency {
 public:
  struct List {
    const u32 *first, *last;

    GG_INLINE const u32* begin() const { return first; }
    GG_INLINE const u32* end() const { return last; }
    GG_INLINE u32 size() const { return u32(last - first); }
  };

  void attach(Workspace& workspace, u64 nodes, u64 entries) {
    starts = workspace.take<u32>(nodes + 2), members = workspace.take<u32>(entries + 1);
  }

  // `each_entry` calls its argument with (node, member of its list), in the same order each time.
  template <class EachEntry>
  GG_INLINE void fill(i64 nodes, EachEntry each_entry) {
    u32 *const places = starts, *const lists = members;
    __builtin_memset(places, 0, u64(nodes + 2) * sizeof(u32));
    each_entry([=](u32 node, u32) { ++places[node + 2]; });
    for (i64 node = 2; node < nodes + 2; ++node) places[node] += places[node - 1];
    each_entry([=](u32 node, u32 member) { lists[places[node + 1]++] = member; });
  }

  // Leaves each member once, and no node in its own list. `stamps` has an entry for each node.
  GG_INLINE void drop_repeats(i64 nodes, u32* stamps, const Control& control) {
    u32 *const places = starts, *const lists = members, read = 0, written = 0;
    __builtin_memset(stamps, 0, u64(nodes) * sizeof(u32));
    each_rising(control, 0, nodes, [&](i64 node) {
      const u32 stamp = stamps[node] = u32(node + 1);
      for (const u32 end = places[node + 1]; read < end; ++read) {
        const u32 member = lists[read];
        if (GG_SELDOM(stamps[member] == stamp)) continue;
        lists[written++] = member, stamps[member] = stamp;
      }
      places[node + 1] = written;
    });
  }

  GG_INLINE List operator[](u64 node) const {
    return {members + starts[node], members + starts[node + 1]};
  }

 private:
  u32 *starts, *members;
};

}  // namespace
