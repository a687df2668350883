// Measures parent arrays and sums them, whoever grew them.
#pragma once
#include "graph_counter.h"
#include "ladder_counter.h"
#include "network_counter.h"

namespace {

class Measurer {
 public:
  // Between two networks, `scratch_words` of its memory are free for a sampler.
  Measurer(const Job& wanted, Workspace& workspace, u64 scratch_words)
      : job(wanted), graph_job(wanted) {
    bool needs_any = false, needs_all = false;
    for (u32 i = 0; i < kObservables; ++i) {
      Job& other = GraphCounter::counts(wanted, Observable(i)) ? job : graph_job;
      other.first_cell[i] = other.first_moment[i] = -1;
      needs_any |= observes(job, i), needs_graph |= observes(graph_job, i);
      if (i != kDegree && i != kMaxDegree && i != kDegreePairs) needs_all |= observes(job, i);
    }
    record.attach(job, workspace);
    if (needs_graph) graph_record.attach(graph_job, workspace), graph.attach(graph_job, workspace);
    needs_all |= !job.links_per_node;  // the other two are shortcuts for equal numbers of links
    if (!needs_any) {
      way = kNotAtAll;
      memory = workspace.take<u64>(scratch_words);
    } else if (!needs_all && LadderCounter::suits(job)) {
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
    else if (way == kByNetwork)
      whole.measure(network, control, record);
    if (needs_graph) {
      graph_record.clear();
      graph.measure(network, control, graph_record);
      graph_record.add_to(sums, index);
    }
    record.add_to(sums, index);
  }

 private:
  Job job, graph_job;  // each observes its counters' share
  DegreeCounter counter;
  LadderCounter ladder;
  NetworkCounter whole;
  GraphCounter graph;
  Record record, graph_record;
  u64* memory = nullptr;
  bool needs_graph = false;
  enum { kByNetwork, kByDegrees, kByLadder, kNotAtAll } way = kByNetwork;
};

}  // namespace
