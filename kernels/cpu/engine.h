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

constexpr u32 kTogether = 4;  // realizations that are grown in step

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

// Grows stored networks with the job's sampler.
class Grower {
 public:
  // Small networks by classes are grown in step, like those of ClassEnsemble.
  Grower(const Job& wanted, Workspace& workspace)
      : in_step(!wanted.by_redirection && links_added(wanted, wanted.size_count - 1) <= 1 << 16),
        job(wanted) {
    for (u32 j = 0; j < networks() && !job.by_redirection; ++j) {
      u64* memory = workspace.take<u64>(Sampler::words_needed(law_of(job)));
      if (memory) samplers[j].attach(law_of(job), memory);
    }
  }

  u32 networks() const { return in_step ? kTogether : 1; }

  // Grows the first few of `available` realizations, and returns how many.
  u32 grow(Stream first, u64 available, i32* const* parents, i32* const* orders, Pulse& pulse) {
    const Law& law = law_of(job);
    const u64 links = links_added(job, job.size_count - 1);
    if (links == 0) return 1;
    if (job.by_redirection) {
      const auto chosen = law.links == 1 ? grow_by_redirection<true> : grow_by_redirection<false>;
      chosen(law, first, links, parents[0] + law.start_nodes, pulse);
      return 1;
    }
    const u32 count = available >= networks() ? networks() : 1;
    for (u32 j = 0; j < count; ++j) {
      samplers[j].stream = {first.seed, first.index + j};
      samplers[j].members = {orders[j], parents[j] + law.start_nodes};
      samplers[j].start();
    }
    const auto chosen =
        count > 1 ? grow_by_classes<kTogether, Sampler> : grow_by_classes<1, Sampler>;
    chosen(samplers, 0, links, pulse);
    return count;
  }

 private:
  using Sampler = DegreeClasses<VectorMachine, SortedMembers<VectorMachine>>;
  Sampler samplers[kTogether];
  const bool in_step;
  const Job& job;
};

class NetworkEnsemble {
 public:
  NetworkEnsemble(const Job& job, Workspace& workspace) : grower(job, workspace) {
    record.attach(job, workspace);
    degrees_only = job.by_redirection;
    for (u32 observable = 0; observable < kObservables; ++observable)
      if (observable != kDegree && observable != kMaxDegree && job.first_cell[observable] >= 0)
        degrees_only = false;
    if (degrees_only)
      counter.attach(job, workspace);
    else
      surveyor.attach(job, workspace);
    const u64 start_nodes = law_of(job).start_nodes, last = job.size_count - 1;
    for (u32 j = 0; j < grower.networks(); ++j) {
      workspace.take_zeroed<i32>(kLookAhead);
      parents[j] = workspace.take<i32>(start_nodes + links_added(job, last) + kParentPadding);
      workspace.take_zeroed<i32>(kLookAhead);
      if (parents[j] && job.start.parents)
        __builtin_memcpy(parents[j], job.start.parents, start_nodes * sizeof(i32));
      if (!degrees_only)
        orders[j] = j ? workspace.take<i32>(job.sizes[last]) : surveyor.spare_node_array();
    }
  }

  u64 add_some(Stream first, u64 available, const Sums& sums, Pulse& pulse) {
    const u32 count = grower.grow(first, available, parents, orders, pulse);
    // Networks that were grown in step are small, and are summed all or none.
    const Control never_stops{};
    const Control& control = count > 1 ? never_stops : pulse.control;
    for (u32 j = 0; j < count; ++j) {
      record.clear();
      if (degrees_only)
        counter.measure(parents[j], control, record);
      else
        surveyor.measure(parents[j], control, record);
      record.add_to(sums, first.index + j);
    }
    return count;
  }

 private:
  Grower grower;
  DegreeCounter counter;
  Surveyor surveyor;
  Record record;
  i32 *parents[kTogether], *orders[kTogether] = {};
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
    return grower.grow({seed, index}, 1, &parents, &order, pulse);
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
