// Measures parent arrays and sums them, whoever grew them.
#pragma once
#include "ladder_counter.h"
#include "network_counter.h"

namespace {

class Measurer {
 public:
  // Between two networks, `scratch_words` of its memory are free for a sampler.
  Measurer(const Job& wanted, Workspace& workspace, u64 scratch_words) : job(wanted) {
    record.attach(job, workspace);
    bool needs_all = false;
    for (u32 observable = 0; observable < kObservables; ++observable)
      if (observable != kDegree && observable != kMaxDegree && observable != kDegreePairs)
        needs_all |= job.first_cell[observable] >= 0;
    needs_all |= !job.links_per_node;  // the other two are shortcuts for equal numbers of links
    if (!needs_all && LadderCounter::suits(job)) {
      way = kByLadder;
      memory = workspace.take<u64>(scratch_words);
      ladder.attach(job, workspace);
    } else if (!needs_all && job.first_cell[kDegreePairs] < 0 && job.links_per_node <= 16) {
      way = kByDegrees;
      memory = workspace.take<u64>(scratch_words);
      counter.attach(job, workspace);
    } else {
      memory = workspace.take<u64>(larger(NetworkCounter::node_words_needed(job), scratch_words));
      whole.attach(job, workspace, memory);
    }
  }

  i32* scratch() const { return reinterpret_cast<i32*>(memory); }

  // A parent array that holds the start graph, with the padding that measuring needs.
  static i32* take_parents(const Job& job, Workspace& workspace) {
    workspace.take_zeroed<i32>(kLookAhead);
    i32* parents = workspace.take<i32>(job.start.nodes + job.most_links + kParentPadding);
    workspace.take_zeroed<i32>(kLookAhead);
    if (parents && job.start.parents)
      __builtin_memcpy(parents, job.start.parents, job.start.nodes * sizeof(i32));
    return parents;
  }

  GG_INLINE void add(const StoredNetwork& network, u64 index, const Sums& sums,
                     const Control& control) {
    record.clear();
    if (way == kByLadder)
      ladder.measure(network.entries, control, record);
    else if (way == kByDegrees)
      counter.measure(network.entries, control, record);
    else
      whole.measure(network, control, record);
    record.add_to(sums, index);
  }

 private:
  const Job& job;
  DegreeCounter counter;
  LadderCounter ladder;
  NetworkCounter whole;
  Record record;
  u64* memory = nullptr;
  enum { kByNetwork, kByDegrees, kByLadder } way = kByNetwork;
};

}  // namespace
