// A network whose nodes bring any number of links, while it grows.
#pragma once
#include "law.h"

namespace {

constexpr u32 kCachedLinks = 1 << 16;  // beyond them, it pays to fetch memory early

// The links are in order of their newer ends, those of the start graph first.
struct GrowingGraph {
  u32* first_links;  // of each node, and then the end
  i32* targets;
  u32 nodes, links;
  u32 most_links;  // for which there is room

  GG_INLINE void begin(const Law& law) {
    nodes = u32(law.start_nodes), links = u32(law.start_links);
    for (u32 node = 0; node <= nodes; ++node)
      first_links[node] = u32(law.words(law.start_first_links_at)[node]);
    for (u32 link = 0; link < links; ++link)
      targets[link] = i32(law.words(law.start_targets_at)[link]);
  }

  GG_INLINE u32 out_degree(u32 node) const { return first_links[node + 1] - first_links[node]; }

  // Where the newcomer's targets are written.
  GG_INLINE i32* new_targets() const { return targets + links; }

  GG_INLINE void add_node(u32 link_count) { first_links[++nodes] = links += link_count; }

  // Visits (source, target).
  template <class Visit>
  GG_INLINE void each_link(Visit visit) const {
    for (u32 node = 0; node < nodes; ++node)
      for (u32 link = first_links[node]; link < first_links[node + 1]; ++link)
        visit(node, u32(targets[link]));
  }
};

// The targets that a newcomer has so far. Among many, a stamp on each node tells them.
struct ChosenTargets {
  static constexpr u64 kMostSearched = 16;

  static GG_INLINE u64 words_needed(const Law& law, u64 nodes) {
    return law.links > kMostSearched ? nodes / 2 + 1 : 0;
  }

  GG_INLINE void attach(const Law& law, u64* memory, u64 nodes) {
    stamps = words_needed(law, nodes) ? reinterpret_cast<u32*>(memory) : nullptr;
    for (u64 node = 0; stamps && node < nodes; ++node) stamps[node] = 0;
  }

  GG_INLINE void begin(const GrowingGraph& graph) {
    list = graph.new_targets(), count = 0, newcomer = graph.nodes;
  }

  GG_INLINE bool has(u32 node) const {
    if (stamps) return stamps[node] == newcomer;
    GG_ROLLED
    for (u32 i = 0; i < count; ++i)
      if (!GG_LIKELY(u32(list[i]) != node)) return true;
    return false;
  }

  GG_INLINE void add(u32 node) {
    list[count++] = i32(node);
    if (stamps) stamps[node] = newcomer;
  }

  i32* list;
  u32* stamps;
  u32 count, newcomer;
};

// The newer neighbours of each node. They lie in pieces of 2, 4, 8, ... entries that never move,
// each after the place of the one before. A uniform one is thus found in about one step back.
class NewerNeighbours {
 public:
  static GG_INLINE u64 words_needed(u64 nodes, u64 links) { return nodes + 3 * links / 2 + 2; }

  GG_INLINE void begin(u64* memory, u64 nodes, const GrowingGraph& graph) {
    lists = reinterpret_cast<List*>(memory), pool = reinterpret_cast<u32*>(memory + nodes),
    used = 0;
    for (u32 node = 0; node < graph.nodes; ++node) lists[node] = {0, 0};
    graph.each_link([&](u32 source, u32 target) { add(target, source); });
  }

  // Before the graph adds it.
  GG_INLINE void add_node(const GrowingGraph& graph, u32 link_count) {
    lists[graph.nodes] = {0, 0};
    for (u32 i = 0; i < link_count; ++i) add(u32(graph.new_targets()[i]), graph.nodes);
  }

  GG_INLINE u32 count(u32 node) const { return lists[node].count; }

  // The places that a visit to the node will read first.
  GG_INLINE const void* list_of(u32 node) const { return lists + node; }
  GG_INLINE const void* last_piece_of(u32 node) const { return pool + lists[node].last_piece; }

  // `i` counts from 0, in order of birth.
  GG_INLINE const u32* place_of(u32 node, u32 i) const {
    const u32 length = piece_length(i);
    u32 piece = lists[node].last_piece;
    for (u32 own = piece_length(lists[node].count - 1); own > length; own /= 2) piece = pool[piece];
    return pool + piece + 1 + (i + 2 - length);
  }

  // Visits (nodes, how many), from the newest piece back.
  template <class Visit>
  GG_INLINE void each_piece(u32 node, Visit visit) const {
    for (u32 piece = lists[node].last_piece, left = lists[node].count; left; piece = pool[piece]) {
      const u32 before = piece_length(left - 1) - 2;
      visit(pool + piece + 1, left - before);
      left = before;
    }
  }

 private:
  struct List {
    u32 last_piece, count;
  };

  // Of the piece that holds neighbour i.
  static GG_INLINE u32 piece_length(u32 i) { return 1u << (bit_length(i + 2ull) - 1); }

  // A branch for a new piece would often be guessed wrongly.
  GG_INLINE void add(u32 node, u32 neighbour) {
    const List list = lists[node];
    const u32 length = piece_length(list.count), place = list.count + 2 - length;
    const u32 is_new = -u32(place == 0), piece = (used & is_new) | (list.last_piece & ~is_new);
    pool[used] = list.last_piece;
    used += (length + 1) & is_new;
    pool[piece + 1 + place] = neighbour;
    lists[node] = {piece, list.count + 1};
  }

  List* lists;
  u32 *pool, used;
};

}  // namespace
