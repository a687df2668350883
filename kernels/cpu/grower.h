// Grows the networks of a job, in as many realizations at a time as suits its sampler.
#pragma once
#include "cell_shortcut.h"
#include "members.h"
#include "outflow_sums.h"
#include "redirection_loop.h"
#include "rung_sums.h"
#include "step_loop.h"

namespace {

inline bool is_by_classes(const Job& job) { return !job.by_redirection && !law_of(job).step_model; }

// Trees by classes are grown in step, unless they would outgrow the lanes or take much memory.
inline u32 most_in_step(const Job& job) {
  constexpr u64 kLinks = 1 << 22;
  const u64 links = job.most_links;
  if (!is_by_classes(job) || !law_of(job).adds_leaves() || law_of(job).rising_from) return 1;
  if (!job.stores_network) return links <= kLinks ? kMostInStep : kTakingTurns;
  u32 count = kMostInStep;
  while (count > 1 && count * (law_of(job).start_nodes + links) > kLinks) count /= 2;
  return count;
}

template <class Sampler>
GG_INLINE void lend_memory(Sampler& sampler, const Law& law, Workspace& workspace) {
  if (u64* memory = workspace.take<u64>(Sampler::words_needed(law))) sampler.attach(law, memory);
}

// A stored network takes two calls: `begin` for several, and then `finish` for each.
class Grower {
 public:
  Grower(const Job& wanted, Workspace& workspace, u32 networks)
      : rung_sums(wanted, workspace),
        outflows(wanted, workspace),
        job(wanted),
        law(law_of(job)),
        links(job.most_links),
        by_classes(is_by_classes(job) && links) {
    if (!by_classes) return;
    if (!law.adds_leaves())
      lend_memory(with_many_links, law, workspace);
    else
      for (u32 j = 0; j < networks; ++j) lend_memory(trees[j], law, workspace);
  }

  // Entries that `finish` needs for its own use.
  u64 scratch_size() const {
    if (law.step_model) return 2 * steps().words_needed(law, law.start_nodes + links);
    if (!by_classes) return 0;
    return law.start_nodes + links / law.links + (law.adds_leaves() ? degree_bound(law, links) : 0);
  }

  void begin(Stream first, u32 count, i32* const* parents, const Sums& sums, Pulse& pulse) {
    if (!by_classes || !law.adds_leaves()) return;
    for (u32 j = 0; j < count; ++j) {
      trees[j].stream = {first.seed, first.index + j};
      trees[j].members.degrees = parents[j] + law.start_nodes;
      trees[j].start();
    }
    rung_sums.grow(trees, count, 0, links, sums, pulse);
  }

  void finish(Stream stream, i32* parents, i32* scratch, const Sums& sums, Pulse& pulse) {
    i32* const targets = parents + law.start_nodes;
    if (links == 0) return;
    if (law.step_model) {
      steps().grow(law, stream, law.start_nodes + links, parents, reinterpret_cast<u64*>(scratch),
                   pulse);
    } else if (job.by_redirection) {
      const auto chosen = suits_cell_shortcut(law) ? redirect_a_tree : grow_by_redirection;
      chosen(law, stream, links, targets, pulse);
      outflows.retrace(targets, stream, sums, pulse.control);
    } else if (law.adds_leaves()) {
      pick_members(law, stream, links, targets, scratch, pulse.control);
    } else {
      with_many_links.stream = stream;
      with_many_links.members = {scratch, targets};
      with_many_links.start();
      outflows.grow(with_many_links, 0, links, sums, pulse);
    }
  }

  RungSums rung_sums;

 private:
  const StepGrower& steps() const { return kStepGrowers[law.step_model - 1]; }

  OutflowSums outflows;
  DegreeClasses<VectorMachine, DegreeNotes> trees[kMostInStep];
  DegreeClasses<VectorMachine, SortedMembers<VectorMachine>> with_many_links;
  const Job& job;
  const Law& law;
  const u64 links;
  const bool by_classes;
};

}  // namespace
