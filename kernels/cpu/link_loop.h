// The CPU's loop around the models of link_models.h.
#pragma once
#include "../link_models.h"
#include "draws.h"
#include "stored_network.h"
#include "workspace.h"

namespace {

// The random words of one realization, in turn.
class LinkRun {
 public:
  LinkRun(Stream own, Draws& buffer, const Control& watch)
      : stream(own), draws(buffer), control(watch) {}

  GG_INLINE u64 bits() {
    if (GG_SELDOM(next == end)) {
      const u64 count = smaller(Draws::kMost, drawn + Draws::kStep);  // a tiny network needs few
      next = fill(draws, stream, kLinkDraw, drawn, count, control), end = next + count,
      drawn += count;
    }
    return *next++;
  }

  // For so many newcomers, ahead of time, so that no wrongly guessed branch waits for a draw.
  GG_INLINE void find_link_counts(const Law& law, u64 first, u64 newcomers, u32* counts) {
    const u64* const listed = law.words(law.link_counts_at);
    link_counts = counts;
    if (law.link_choices > 1) {
      Draws own;
      const u64* const words = fill(own, stream, kCountDraw, first, newcomers, control);
      for (u64 i = 0; i < newcomers; ++i) counts[i] = draw_link_count(law, words[i]);
    } else if (law.link_counts_at) {
      for (u64 i = 0; i < newcomers; ++i)
        counts[i] = u32(listed[law.link_choices ? 0 : first + i - law.start_nodes]);
    }
  }

  GG_INLINE u32 next_link_count() { return *link_counts++; }

  // Before the first `bits`.
  template <class Marks>
  GG_INLINE void draw_marks(Marks& marks, u64 nodes) {
    for (u64 first = 0; first < nodes; first += Draws::kMost) {
      const u64 count = smaller(Draws::kMost, nodes - first);
      const u64* const words = fill(draws, stream, kMarkDraw, first, count, control);
      for (u64 i = 0; i < count; ++i) marks.mark(first + i, {words + i, 0});
    }
  }

  [[noreturn]] static void fail(Status status) { throw Halt{status}; }

 private:
  static GG_RARE const u64* fill(Draws& draws, Stream stream, Purpose purpose, u64 first, u64 count,
                                 const Control& control) {
    halt_if_asked(control);
    return draws.fill(stream, purpose, first, count);
  }

  const Stream stream;
  Draws& draws;
  const Control& control;
  const u64 *next = nullptr, *end = nullptr;
  const u32* link_counts = nullptr;
  u64 drawn = 0;
};

template <class Model>
GG_RARE void grow_by_links(const Law& law, Stream stream, u64 goal, GrowingGraph& grown,
                           u64* memory, Pulse& pulse) {
  Draws draws;
  u32 link_counts[Draws::kMost];
  LinkRun run(stream, draws, pulse.control);
  GrowingGraph graph = grown;
  graph.begin(law);
  Model model;
  model.begin(law, graph, memory, goal, run);
  while (graph.nodes < goal) {
    const u64 count = smaller(Draws::kMost, goal - graph.nodes);
    run.find_link_counts(law, graph.nodes, count, link_counts);
    for (u64 i = 0; i < count; ++i) model.add_node(graph, run);
    pulse.grew(count);
  }
  grown = graph;
}

// Grows one network at a time, in the arrays that a Measurer reads.
class LinkGrower {
 public:
  LinkGrower(const Job& wanted, Workspace& workspace)
      : job(wanted), law(law_of(job)), goal(job.sizes[job.size_count - 1]) {
    // The added links follow those of the start graph for growing, and its parents for measuring.
    const u64 before = kLookAhead + larger(job.start.links, job.start.nodes);
    workspace.take_zeroed<i32>(kLookAhead);
    i32* const links = workspace.take<i32>(before + job.most_links + kParentPadding + kLookAhead);
    graph.first_links = workspace.take<u32>(goal + 1);
    graph.most_links = u32(job.start.links + job.most_links);
    if (links) added = links + before, graph.targets = added - job.start.links;
  }

  u64 scratch_words() const {
#define GG_LINK_WORDS_OF(Model) link_models::Model::words_needed(law, goal, graph.most_links),
    const u64 words[] = {GG_LINK_MODELS(GG_LINK_WORDS_OF)};
    return words[law.link_model - 1];
  }

  StoredNetwork grow(Stream stream, u64* scratch, Pulse& pulse) {
#define GG_LINK_GROWER_OF(Model) grow_by_links<link_models::Model>,
    constexpr decltype(&grow_by_links<link_models::Copying>) kGrowers[] = {
        GG_LINK_MODELS(GG_LINK_GROWER_OF)};
    kGrowers[law.link_model - 1](law, stream, goal, graph, scratch, pulse);
    i32* const entries = added - job.start.nodes;
    u32* const offsets = graph.first_links + job.start.nodes;
    if (job.start.parents)
      __builtin_memcpy(entries, job.start.parents, job.start.nodes * sizeof(i32));
    for (u64 i = 0; i <= goal - job.start.nodes; ++i) offsets[i] -= u32(job.start.links);
    return {job, entries, job.links_per_node ? nullptr : offsets};
  }

 private:
  const Job& job;
  const Law& law;
  const u64 goal;
  GrowingGraph graph{};
  i32* added = nullptr;
};

}  // namespace
