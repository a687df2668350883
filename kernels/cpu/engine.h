// Grows, measures and sums a range of realizations. A lanes_*.h must be included first.
#pragma once
#include "class_loop.h"
#include "degree_counter.h"
#include "redirection_loop.h"
#include "surveyor.h"

namespace {

inline const Law& law_of(const Job& job) { return *reinterpret_cast<const Law*>(job.law); }

inline u64 links_added(const Job& job, u64 size) {
  return (job.sizes[size] - law_of(job).start_nodes) * law_of(job).links;
}

// Degree statistics straight from the classes, with no network.
class ClassEnsemble {
 public:
  ClassEnsemble(const Job& wanted, Workspace& workspace) : job(wanted) {
    for (u32 j = 0; j < kTogether; ++j) {
      u64* memory = workspace.take<u64>(Sampler::words_needed(law_of(job)));
      if (memory) samplers[j].attach(law_of(job), memory);
      records[j].attach(job, workspace);
    }
  }

  // Sums the first few of `available` realizations, and returns how many.
  u64 add_some(Stream first, u64 available, const Sums& sums, Pulse& pulse) {
    if (available >= kTogether) return add<kTogether>(first, sums, pulse);
    return available >= 2 ? add<2>(first, sums, pulse) : add<1>(first, sums, pulse);
  }

 private:
  using Sampler = DegreeClasses<VectorMachine, NoMembers>;
  static constexpr u32 kTogether = 4;

  template <u32 kCount>
  u64 add(Stream first, const Sums& sums, Pulse& pulse) {
    for (u32 j = 0; j < kCount; ++j) {
      samplers[j].stream = {first.seed, first.index + j};
      samplers[j].start();
      records[j].clear();
    }
    for (u64 size = 0; size < job.size_count; ++size) {
      grow_by_classes<kCount>(samplers, size ? links_added(job, size - 1) : 0,
                              links_added(job, size), pulse);
      for (u32 j = 0; j < kCount; ++j)
        records[j].add_degrees(size, [&](auto visit) { samplers[j].table.each_class(visit); });
    }
    for (u32 j = 0; j < kCount; ++j) records[j].add_to(sums, first.index + j);
    return kCount;
  }

  Sampler samplers[kTogether];
  Record records[kTogether];
  const Job& job;
};

// Grows one stored network with the job's sampler.
class Grower {
 public:
  Grower(const Job& wanted, Workspace& workspace) : job(wanted) {
    if (job.by_redirection) return;
    u64* memory = workspace.take<u64>(Sampler::words_needed(law_of(job)));
    if (memory) sampler.attach(law_of(job), memory);
  }

  void grow(Stream stream, i32* parents, i32* order, Pulse& pulse) {
    const Law& law = law_of(job);
    const u64 links = links_added(job, job.size_count - 1);
    if (links == 0) return;
    if (job.by_redirection)
      return (law.links == 1 ? grow_by_redirection<true>
                             : grow_by_redirection<false>)(law, stream, links,
                                                           parents + law.start_nodes, pulse);
    sampler.stream = stream;
    sampler.members = {order, parents + law.start_nodes};
    sampler.start();
    grow_by_classes<1>(&sampler, 0, links, pulse);
  }

 private:
  using Sampler = DegreeClasses<VectorMachine, SortedMembers<VectorMachine>>;
  Sampler sampler;
  const Job& job;
};

class NetworkEnsemble {
 public:
  NetworkEnsemble(const Job& job, Workspace& workspace) : grower(job, workspace) {
    const u64 start_nodes = law_of(job).start_nodes;
    parents =
        workspace.take<i32>(start_nodes + links_added(job, job.size_count - 1) + kParentPadding);
    if (parents && job.start.parents)
      __builtin_memcpy(parents, job.start.parents, start_nodes * sizeof(i32));
    record.attach(job, workspace);
    degrees_only = job.by_redirection;
    for (u32 observable = 0; observable < kObservables; ++observable)
      if (observable != kDegree && observable != kMaxDegree && job.first_cell[observable] >= 0)
        degrees_only = false;
    if (degrees_only)
      counter.attach(job, workspace);
    else
      surveyor.attach(job, workspace);
  }

  u64 add_some(Stream stream, u64, const Sums& sums, Pulse& pulse) {
    grower.grow(stream, parents, degrees_only ? nullptr : surveyor.spare_node_array(), pulse);
    record.clear();
    if (degrees_only)
      counter.measure(parents, pulse.control, record);
    else
      surveyor.measure(parents, pulse.control, record);
    record.add_to(sums, stream.index);
    return 1;
  }

 private:
  Grower grower;
  DegreeCounter counter;
  Surveyor surveyor;
  Record record;
  i32* parents;
  bool degrees_only;
};

template <class Work>
Outcome until_halted(Control& control, u64 count, Work work) {
  Pulse pulse{control};
  u64 finished = 0;
  try {
    while (finished < count) {
      halt_if_asked(control);
      finished += work(finished, pulse);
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
  return until_halted(control, count, [&](u64 finished, Pulse& pulse) {
    return ensemble.add_some({first.seed, first.index + finished}, count - finished, sums, pulse);
  });
}

Outcome run(const Job& job, void* memory, Sums sums, Control& control, u64 seed, u64 first,
            u64 count) {
  const auto chosen = job.stores_network ? run_with<NetworkEnsemble> : run_with<ClassEnsemble>;
  return chosen(job, memory, sums, control, {seed, first}, count);
}

Outcome grow(const Job& job, void* memory, i32* parents, Control& control, u64 seed, u64 index) {
  Workspace workspace(memory);
  Grower grower(job, workspace);
  i32* order = workspace.take<i32>(job.by_redirection ? 0 : job.sizes[job.size_count - 1]);
  return until_halted(control, 1, [&](u64, Pulse& pulse) {
    grower.grow({seed, index}, parents, order, pulse);
    return 1u;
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
