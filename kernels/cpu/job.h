// What the bindings ask of an engine. There is one engine for each instruction set.
#pragma once
#include <initializer_list>

#include "observables.h"

constexpr u64 kBlocks = 64;
constexpr u64 kBlocksInLine = 4;  // neighbours whose sums at a rung share a cache line
constexpr u64 kLookupSize = 4096;
constexpr u64 kParentPadding = 64;  // a vector store may run past the last node
// Leaps report their progress in units of so many nodes that a network has at most this many.
constexpr u64 kMostReported = 1 << 30;

struct Axis {
  const u64* last;    // the largest value of each bin
  const u32* lookup;  // the bin of each value below kLookupSize
  u64 bins;
};

struct StartGraph {
  const i32 *sources, *targets;
  u64 nodes, links;
  const u32* degrees;
  const i32* parents;  // -1 for a root; null unless the graph is a forest in order of birth
  bool has_self_loop, points_backwards;
};

// Fills in the last two.
static inline void examine_links(StartGraph& start) {
  start.has_self_loop = false, start.points_backwards = true;
  for (u64 link = 0; link < start.links; ++link) {
    start.has_self_loop |= start.sources[link] == start.targets[link];
    start.points_backwards &= start.sources[link] >= start.targets[link];
  }
}

// The sizes at which sharp means weigh each network. A plain run has none.
struct Rungs {
  const u64* links;  // added to the start graph, at each rung
  u64 count;
  u64 width, pair_width;  // the largest degrees that are summed, alone and in pairs
  u64 cells;              // per rung
};

struct Job {
  const u64* law;  // only for growing; null if the job only measures
  bool by_redirection;
  bool stores_network;
  StartGraph start;
  u64 links_per_node;  // 0 if the number varies
  u64 most_links;      // that are added to the start graph, or for which there is room
  const u64* sizes;
  u64 size_count;
  Axis fine, coarse;               // for one index, and for two
  i64 first_cell[kObservables];    // within the cells of one size; -1 if it has no counts here
  i64 first_moment[kObservables];  // the same for its mean, whose sums are too wide for a word
  u64 cells, moments;              // per size
  Rungs rungs;
};

static inline bool observes(const Job& job, u32 observable) {
  return job.first_cell[observable] >= 0 || job.first_moment[observable] >= 0;
}

static inline bool observes_any(const Job& job, std::initializer_list<Observable> observables) {
  for (const Observable observable : observables)
    if (observes(job, observable)) return true;
  return false;
}

// For growers, whose nodes all have as many links.
static inline u64 links_added(const Job& job, u64 size) {
  return (job.sizes[size] - job.start.nodes) * job.links_per_node;
}

static inline u64 nodes_per_report(const Job& job) { return job.most_links / kMostReported + 1; }

// As in kept_values.h. A run that keeps no values has no table.
struct KeptRows {
  const u32* table;
  u64* rows;
  u64 words;  // in each row
  u64 first;  // the realization of the first row

  u64* row_of(u64 index) const { return rows + (index - first) * words; }
};

// Little-endian words, laid out [block][size][cell] and [size][cell].
struct Sums {
  u64 *counts, *count_squares;    // one word and two
  u64 *moments, *moment_squares;  // two words and four
  u64* rungs;     // [block / kBlocksInLine][rung][cell][block % kBlocksInLine][count, share]
  bool* touched;  // [rung][cell]
  i32* targets;   // null, or a row for each realization in turn, with its added links' targets
  KeptRows kept{};
};

// Shared with Python while the engine runs.
struct Control {
  u64 stop;
  u64 nodes_grown;
};

struct Outcome {
  u64 finished;  // realizations, counted from the first
  u32 status;
};

struct Engine {
  u64 (*workspace_bytes)(const Job&);
  Outcome (*run)(const Job&, void* workspace, Sums, Control&, u64 seed, u64 first, u64 count);
  // `parents` has an entry for each start node, which is left alone, and then one for each link.
  // `offsets` gets those of StoredNetwork, if the number of links varies.
  Outcome (*grow)(const Job&, void* workspace, i32* parents, u32* offsets, Control&, u64 seed,
                  u64 index);
  // `targets` has a row for each network, with the target of each link after the start graph's.
  // `offsets` is null, or has a row of those of StoredNetwork.
  Outcome (*measure)(const Job&, void* workspace, Sums, Control&, const i32* targets,
                     const u32* offsets, u64 first, u64 count);
  u64 (*random_words)(u64 seed, u64 count);
};

extern const Engine kPortableEngine, kAvx2Engine, kAvx512Engine;
