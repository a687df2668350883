// Measures parent arrays and sums them, whoever grew them.
#pragma once
#include "ladder_counter.h"
#include "surveyor.h"

namespace {

class Measurer {
 public:
  // Between two networks, `scratch_words` of its memory are free for a sampler.
  Measurer(const Job& wanted, Workspace& workspace, u64 scratch_words) : job(wanted) {
    record.attach(job, workspace);
    bool needs_surveyor = false;
    for (u32 observable = 0; observable < kObservables; ++observable)
      if (observable != kDegree && observable != kMaxDegree && observable != kDegreePairs)
        needs_surveyor |= job.first_cell[observable] >= 0;
    if (!needs_surveyor && LadderCounter::suits(job)) {
      way = kByLadder;
      memory = workspace.take<u64>(scratch_words);
      ladder.attach(job, workspace);
    } else if (!needs_surveyor && job.first_cell[kDegreePairs] < 0 && job.by_redirection) {
      way = kByDegrees;  // redirection has few links a node, and needs no scratch
      counter.attach(job, workspace);
    } else {
      memory = workspace.take<u64>(larger(Surveyor::node_words_needed(job), scratch_words));
      surveyor.attach(job, workspace, memory);
    }
  }

  i32* scratch() const { return reinterpret_cast<i32*>(memory); }

  // A parent array that holds the start graph, with the padding that measuring needs.
  i32* take_parents(Workspace& workspace) const {
    workspace.take_zeroed<i32>(kLookAhead);
    i32* parents = workspace.take<i32>(job.start.nodes + all_links_added(job) + kParentPadding);
    workspace.take_zeroed<i32>(kLookAhead);
    if (parents && job.start.parents)
      __builtin_memcpy(parents, job.start.parents, job.start.nodes * sizeof(i32));
    return parents;
  }

  GG_INLINE void add(const i32* parents, u64 index, const Sums& sums, const Control& control) {
    record.clear();
    if (way == kByLadder)
      ladder.measure(parents, control, record);
    else if (way == kByDegrees)
      counter.measure(parents, control, record);
    else
      surveyor.measure(parents, control, record);
    record.add_to(sums, index);
  }

 private:
  const Job& job;
  DegreeCounter counter;
  LadderCounter ladder;
  Surveyor surveyor;
  Record record;
  u64* memory = nullptr;
  enum { kBySurveyor, kByDegrees, kByLadder } way = kBySurveyor;
};

}  // namespace
