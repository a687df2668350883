// Grows, measures and sums a range of realizations. A lanes_*.h must be included first.
#pragma once
#include "degree_counter.h"
#include "grower.h"
#include "surveyor.h"

namespace {

// Degree statistics straight from the classes, with no network.
class ClassEnsemble {
 public:
  ClassEnsemble(const Job& wanted, Workspace& workspace) : job(wanted) {
    for (u32 j = 0; j < most_in_step(job); ++j) {
      lend_memory(samplers[j], law_of(job), workspace);
      records[j].attach(job, workspace);
    }
  }

  // Sums `count` realizations, and counts them in `finished`, until it is halted.
  void add(Stream first, u32 count, const Sums& sums, Pulse& pulse, u64& finished) {
    for (u32 j = 0; j < count; ++j) {
      samplers[j].stream = {first.seed, first.index + j};
      samplers[j].start();
      records[j].clear();
    }
    for (u64 size = 0; size < job.size_count; ++size) {
      const u64 from = size ? links_added(job, size - 1) : 0, to = links_added(job, size);
      if (law_of(job).links == 1)
        grow_trees(samplers, count, from, to, pulse);
      else
        grow_with_many_links(samplers[0], from, to, pulse);
      for (u32 j = 0; j < count; ++j)
        records[j].add_degrees(size, [&](auto visit) { samplers[j].table.each_class(visit); });
    }
    for (u32 j = 0; j < count; ++j) records[j].add_to(sums, first.index + j);
    finished += count;
  }

 private:
  DegreeClasses<VectorMachine, NoMembers> samplers[kMostInStep];
  Record records[kMostInStep];
  const Job& job;
};

class NetworkEnsemble {
 public:
  NetworkEnsemble(const Job& job, Workspace& workspace)
      : grower(job, workspace, most_in_step(job)) {
    record.attach(job, workspace);
    degrees_only = job.by_redirection;
    for (u32 observable = 0; observable < kObservables; ++observable)
      if (observable != kDegree && observable != kMaxDegree && job.first_cell[observable] >= 0)
        degrees_only = false;
    if (degrees_only) {
      counter.attach(job, workspace);
    } else {
      // Growing and measuring never need their memory at the same time.
      const u64 words = larger(Surveyor::node_words_needed(job), grower.scratch_size() / 2 + 1);
      shared_memory = workspace.take<u64>(words);
      surveyor.attach(job, workspace, shared_memory);
    }
    const u64 start_nodes = law_of(job).start_nodes;
    for (u32 j = 0; j < most_in_step(job); ++j) {
      workspace.take_zeroed<i32>(kLookAhead);
      parents[j] = workspace.take<i32>(start_nodes + all_links_added(job) + kParentPadding);
      workspace.take_zeroed<i32>(kLookAhead);
      if (parents[j] && job.start.parents)
        __builtin_memcpy(parents[j], job.start.parents, start_nodes * sizeof(i32));
    }
  }

  void add(Stream first, u32 count, const Sums& sums, Pulse& pulse, u64& finished) {
    grower.begin(first, count, parents, pulse);
    for (u32 j = 0; j < count; ++j, ++finished) {
      const Stream stream{first.seed, first.index + j};
      grower.finish(stream, parents[j], reinterpret_cast<i32*>(shared_memory), pulse);
      record.clear();
      if (degrees_only)
        counter.measure(parents[j], pulse.control, record);
      else
        surveyor.measure(parents[j], pulse.control, record);
      record.add_to(sums, stream.index);
    }
  }

 private:
  Grower grower;
  DegreeCounter counter;
  Surveyor surveyor;
  Record record;
  i32* parents[kMostInStep];
  u64* shared_memory = nullptr;
  bool degrees_only;
};

template <class Work>
Outcome until_halted(Control& control, u64 count, Work work) {
  Pulse pulse{control};
  u64 finished = 0;
  try {
    while (finished < count) {
      halt_if_asked(control);
      work(finished, pulse);
    }
    pulse.report();
  } catch (const Halt& halt) {
    return {finished, halt.status};
  }
  return {finished, kGrown};
}

template <class Ensemble>
Outcome run_with(const Job& job, void* memory, Sums sums, Control& control, Stream first,
                 u64 count) {
  Workspace workspace(memory);
  Ensemble ensemble(job, workspace);
  return until_halted(control, count, [&](u64& finished, Pulse& pulse) {
    const u32 in_step = u32(smaller<u64>(count - finished, most_in_step(job)));
    ensemble.add({first.seed, first.index + finished}, in_step, sums, pulse, finished);
  });
}

Outcome run(const Job& job, void* memory, Sums sums, Control& control, u64 seed, u64 first,
            u64 count) {
  const auto chosen = job.stores_network ? run_with<NetworkEnsemble> : run_with<ClassEnsemble>;
  return chosen(job, memory, sums, control, {seed, first}, count);
}

Outcome grow(const Job& job, void* memory, i32* parents, Control& control, u64 seed, u64 index) {
  Workspace workspace(memory);
  Grower grower(job, workspace, 1);
  i32* scratch = workspace.take<i32>(grower.scratch_size());
  return until_halted(control, 1, [&](u64& finished, Pulse& pulse) {
    grower.begin({seed, index}, 1, &parents, pulse);
    grower.finish({seed, index}, parents, scratch, pulse);
    ++finished;
  });
}

// Enough for `run`, and so for `grow`.
u64 workspace_bytes(const Job& job) {
  Workspace workspace(nullptr);
  if (job.stores_network)
    NetworkEnsemble{job, workspace};
  else
    ClassEnsemble{job, workspace};
  return workspace.used + 64;
}

// The floor of the benchmarks: only draws. Returns a few of them, so that they are really made.
u64 random_words(u64 seed, u64 count) {
  Draws draws;
  u64 digest = 0;
  for (u64 first = 0; first < count; first += Draws::kMost)
    digest ^= *draws.fill({seed, 0}, kCellDraw, first, Draws::kMost);
  return digest;
}

constexpr Engine kThisEngine{workspace_bytes, run, grow, random_words};

}  // namespace
