// The CPU's loop around the models of step_models.h.
#pragma once
#include <type_traits>

#include "../step_models.h"
#include "draws.h"
#include "workspace.h"

namespace {

constexpr u64 kDrawsStride = sizeof(Draws) / sizeof(u64);

template <class Model>
struct StepLoop {
  static u64 words_needed(const Law& law, u64 nodes) {
    return law.step_draws * kDrawsStride + GrowingTree::words_needed(nodes) +
           Model::words_needed(nodes);
  }

  static GG_RARE void grow(const Law& law, Stream stream, u64 goal, i32* parents, u64* memory,
                           Pulse& pulse) {
    Draws* const draws = reinterpret_cast<Draws*>(memory);
    memory += law.step_draws * kDrawsStride;
    GrowingTree tree;
    tree.begin(law, parents, memory);
    Model model;
    model.status = kGrown;
    memory += GrowingTree::words_needed(goal);
    if (std::is_base_of_v<NeedsZeros, Model>)
      __builtin_memset(memory, 0, 8 * Model::words_needed(goal));
    model.attach(law, memory, goal);
    for (u64 first = 0; Model::kHasMarks && first < goal; first += Draws::kMost) {
      halt_if_asked(pulse.control);
      const u64 count = smaller(Draws::kMost, goal - first);
      const u64* const bits = draws->fill(stream, kMarkDraw, first, count);
      for (u64 i = 0; i < count; ++i) model.mark(first + i, {bits + i, 0});
    }
    model.begin(tree);
    for (u64 call = 0, refusals = 0; tree.nodes < goal;) {
      // No more calls than nodes are left, and an even number, which fills whole random blocks.
      const u64 before = tree.nodes, count = smaller(Draws::kMost, (goal - before + 1) & ~1ull);
      for (u64 draw = 0; draw < law.step_draws; ++draw)
        draws[draw].fill({stream.seed, stream.index | draw << 48}, kChoiceDraw, call, count);
      for (u64 i = 0; i < count && tree.nodes < goal; ++i) {
        const i64 target = model.choose(tree, {draws->words + i, kDrawsStride});
        if (target == kCallAgain) continue;
        tree.add_node(u64(target));
        model.linked(tree, u64(target));
      }
      call += count;
      refusals = tree.nodes == before ? refusals + count : 0;
      if (model.status != kGrown) throw Halt{model.status};
      if (refusals > most_refusals(tree.nodes) + 2 * Draws::kMost) throw Halt{kNeverAccepts};
      if (refusals) halt_if_asked(pulse.control);
      pulse.grew(tree.nodes - before);
    }
  }
};

struct StepGrower {
  u64 (*words_needed)(const Law&, u64 nodes);
  void (*grow)(const Law&, Stream, u64 goal, i32* parents, u64* memory, Pulse&);
};

#define GG_GROWER_OF(Model) \
  {StepLoop<step_models::Model>::words_needed, StepLoop<step_models::Model>::grow},
constexpr StepGrower kStepGrowers[] = {GG_STEP_MODELS(GG_GROWER_OF)};

}  // namespace
