// A thread grows one network of a model of step_models.h, whose state stays in device memory.
#pragma once
#include "../philox.h"
#include "../step_models.h"

namespace {

template <class Model>
struct StepThread {
  Model model;
  GrowingTree tree;
  u64 calls, refusals;

  // After itself: the draws of a call, the parents, the degrees, and what the model keeps.
  static GG_INLINE u64 words_needed(const Law& law) {
    const u64 nodes = law.step_nodes;
    return sizeof(StepThread) / 8 + law.step_draws + 2 * GrowingTree::words_needed(nodes) +
           Model::words_needed(nodes);
  }

  GG_INLINE u64* draws() { return reinterpret_cast<u64*>(this + 1); }

  GG_INLINE void mark(Stream stream, u64 node) {
    if (!Model::kHasMarks) return;
    *draws() = stream.draw(kMarkDraw, node);
    model.mark(node, {draws(), 0});
  }

  GG_INLINE void begin(const Law& law, Stream stream) {
    const u64 nodes = law.step_nodes;
    u64* const parents = draws() + law.step_draws;
    u64* const degrees = parents + GrowingTree::words_needed(nodes);
    tree.begin(law, reinterpret_cast<i32*>(parents), degrees);
    model.status = kGrown, calls = refusals = 0;
    model.attach(law, degrees + GrowingTree::words_needed(nodes), nodes);
    GG_ROLLED
    for (u64 node = 0; node < tree.nodes; ++node) mark(stream, node);
    model.begin(tree);
  }

  // `targets` is this network's column of targets[links][batch].
  GG_INLINE Status grow(const Law& law, Stream stream, i32* targets, u64 batch, u64 last_link) {
    GG_ROLLED
    for (; tree.nodes < law.start_nodes + last_link && model.status == kGrown; ++calls) {
      GG_ROLLED
      for (u64 draw = 0; draw < law.step_draws; ++draw)
        draws()[draw] = stream.draw(kChoiceDraw, calls, draw);
      const i64 target = model.choose(tree, {draws(), 1});
      if (target == kCallAgain) {
        if (++refusals > most_refusals(tree.nodes)) model.status = kNeverAccepts;
        continue;
      }
      targets[(tree.nodes - law.start_nodes) * batch] = i32(target);
      mark(stream, tree.nodes);
      tree.add_node(u64(target));
      model.linked(tree, u64(target));
      refusals = 0;
    }
    return model.status;
  }
};

template <class Model>
GG_INLINE Status grow_model(const Law& law, Stream stream, u64* state, u64 realization,
                            i32* targets, u64 batch, u64 first_link, u64 last_link) {
  using Thread = StepThread<Model>;
  Thread& own = *reinterpret_cast<Thread*>(state + realization * Thread::words_needed(law));
  if (first_link == 0) own.begin(law, stream);
  return own.grow(law, stream, targets + realization, batch, last_link);
}

// For the law's model. `state` has `step_words` for each realization in turn.
template <class... Arguments>
GG_INLINE Status step_thread(const Law& law, Arguments... arguments) {
  u64 number = 0;
#define GG_GROW(Model) \
  if (++number == law.step_model) return grow_model<step_models::Model>(law, arguments...);
  GG_STEP_MODELS(GG_GROW)
  return kGrown;
}

#ifndef __CUDACC__
inline u64 step_words(const Law& law) {
#define GG_WORDS_OF(Model) StepThread<step_models::Model>::words_needed(law),
  const u64 words[] = {GG_STEP_MODELS(GG_WORDS_OF)};
  return words[law.step_model - 1];
}
#endif

}  // namespace
