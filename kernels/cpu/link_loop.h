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
  static constexpr u64 kMostAhead = 16;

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

  // A later word, or any other where that is not yet drawn. It may only serve to fetch memory
  // early.
  GG_INLINE u64 hint(u64 ahead) const { return next[smaller<i64>(i64(ahead), end - next - 1)]; }

  // The first draws of so many newcomers are made ahead, so that no wrongly guessed branch waits.
  template <class Model>
  GG_INLINE void prepare(const Law& law, u64 first, u64 newcomers, u32* numbers) {
    Draws own;
    const u64* const words = Model::draws_first(law)
                                 ? fill(own, stream, kFirstDraw, first, newcomers, control)
                                 : nullptr;
    for (u64 i = 0; i < newcomers; ++i)
      numbers[i] = Model::first_number(law, u32(first + i), words ? words[i] : 0);
    for (u64 i = 0; i < kMostAhead; ++i) numbers[newcomers + i] = 0;
    first_numbers = numbers;
  }

  GG_INLINE u32 first_number() { return *first_numbers++; }
  // That of a later newcomer, or 0.
  GG_INLINE u32 later_first_number(u32 ahead) const { return first_numbers[ahead]; }
  static GG_INLINE void fetch(const void* place) { __builtin_prefetch(place); }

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
  const u32* first_numbers = nullptr;
  u64 drawn = 0;
};

template <class Model>
GG_RARE void grow_by_links(const Law& law, Stream stream, u64 goal, GrowingGraph& grown,
                           u64* memory, Pulse& pulse) {
  Draws draws;
  u32 first_numbers[Draws::kMost + LinkRun::kMostAhead];
  LinkRun run(stream, draws, pulse.control);
  GrowingGraph graph = grown;
  graph.begin(law);
  Model model;
  model.begin(law, graph, memory, goal, run);
  while (graph.nodes < goal) {
    const u64 count = smaller(Draws::kMost, goal - graph.nodes);
    run.prepare<Model>(law, graph.nodes, count, first_numbers);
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
