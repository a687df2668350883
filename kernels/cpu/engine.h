// Grows, measures and sums a range of realizations. A lanes_*.h must be included first.
#pragma once
#include "grower.h"
#include "leaper.h"
#include "link_loop.h"
#include "measurer.h"
#include "queue_shortcut.h"
#include "small_tree_counter.h"

namespace {

// Degree statistics straight from the classes, with no network.
class ClassEnsemble {
 public:
  ClassEnsemble(const Job& wanted, Workspace& workspace)
      : rung_sums(wanted, workspace),
        outflows(wanted, workspace),
        queue(wanted, law_of(wanted), workspace),
        job(wanted) {
    for (u32 j = 0; j < most_in_step(job); ++j) {
      lend_memory(samplers[j], law_of(job), workspace);
      records[j].attach(job, workspace);
    }
  }

  u32 most_at_once() const { return is_queued ? QueuedTrees::kTrees : most_in_step(job); }

  // Sums up to `count` realizations, and counts them in `finished`, until it is halted.
  void add(Stream first, u32 count, const Sums& sums, Pulse& pulse, u64& finished) {
    if (is_queued && count == QueuedTrees::kTrees) {
      try {
        queue.add(first, sums, pulse);
        finished += count;
        return;
      } catch (const GiveUp&) {
        is_queued = false;
      }
    }
    count = smaller(count, most_in_step(job));
    add_in_step(first, count, sums, pulse);
    if (finished == 0) is_queued = queue.prepare(samplers, count);
    finished += count;
  }

 private:
  void add_in_step(Stream first, u32 count, const Sums& sums, Pulse& pulse) {
    for (u32 j = 0; j < count; ++j) {
      samplers[j].stream = {first.seed, first.index + j};
      samplers[j].start();
      records[j].clear();
    }
    for (u64 size = 0; size < job.size_count; ++size) {
      const u64 from = size ? links_added(job, size - 1) : 0, to = links_added(job, size);
      if (law_of(job).adds_leaves())
        rung_sums.grow(samplers, count, from, to, sums, pulse);
      else
        outflows.grow(samplers[0], from, to, sums, pulse);
      for (u32 j = 0; j < count; ++j)
        records[j].add_degrees(size, [&](auto visit) { samplers[j].table.each_class(visit); });
    }
    for (u32 j = 0; j < count; ++j) records[j].add_to(sums, first.index + j);
  }

  DegreeClasses<VectorMachine, NoMembers> samplers[kMostInStep];
  Record records[kMostInStep];
  RungSums rung_sums;
  OutflowSums outflows;
  QueuedTrees queue;
  bool is_queued = false;
  const Job& job;
};

class LeapEnsemble {
 public:
  LeapEnsemble(const Job& wanted, Workspace& workspace)
      : job(wanted), leaper(law_of(job), workspace) {
    record.attach(job, workspace);
  }

  u32 most_at_once() const { return 1; }

  void add(Stream stream, u32, const Sums& sums, Pulse& pulse, u64& finished) {
    leaper.start(stream);
    record.clear();
    const u64 unit = nodes_per_report(job);
    u64 unreported = 0;
    for (u64 size = 0; size < job.size_count; ++size) {
      leaper.grow_to(links_added(job, size), [&](u64 links) {
        pulse.grew((unreported += links) / unit);
        unreported %= unit;
        halt_if_asked(pulse.control);
      });
      record.add_degrees(size, [&](auto visit) { leaper.each_class(visit); });
    }
    record.add_to(sums, stream.index);
    ++finished;
  }

 private:
  const Job& job;
  Leaper leaper;
  Record record;
};

class NetworkEnsemble {
 public:
  NetworkEnsemble(const Job& wanted, Workspace& workspace)
      : job(wanted),
        grower(job, workspace, most_in_step(job)),
        measurer(job, workspace, grower.scratch_size() / 2 + 1),
        pairs(job, workspace) {
    for (u32 j = 0; j < most_in_step(job); ++j) parents[j] = Measurer::take_parents(job, workspace);
  }

  u32 most_at_once() const { return most_in_step(job); }

  void add(Stream first, u32 count, const Sums& sums, Pulse& pulse, u64& finished) {
    grower.begin(first, count, parents, sums, pulse);
    for (u32 j = 0; j < count; ++j, ++finished) {
      const Stream stream{first.seed, first.index + j};
      grower.finish(stream, parents[j], measurer.scratch(), sums, pulse);
      pairs.add(parents[j], grower.rung_sums.shares_per_weight(j), stream.index, sums,
                pulse.control);
      measurer.add({job, parents[j]}, stream.index, sums, pulse.control);
      if (const u64 links = sums.targets ? job.most_links : 0)
        __builtin_memcpy(sums.targets + finished * links, parents[j] + job.start.nodes,
                         links * sizeof(i32));
    }
  }

 private:
  const Job& job;
  Grower grower;
  Measurer measurer;
  PairRungSums pairs;
  i32* parents[kMostInStep];
};

class LinkEnsemble {
 public:
  LinkEnsemble(const Job& job, Workspace& workspace)
      : grower(job, workspace), measurer(job, workspace, grower.scratch_words()) {}

  u32 most_at_once() const { return 1; }

  void add(Stream stream, u32, const Sums& sums, Pulse& pulse, u64& finished) {
    u64* const scratch = reinterpret_cast<u64*>(measurer.scratch());
    measurer.add(grower.grow(stream, scratch, pulse), stream.index, sums, pulse.control);
    ++finished;
  }

 private:
  LinkGrower grower;
  Measurer measurer;
};

// Whole batches of small trees, which are measured together.
class SmallTreeEnsemble {
 public:
  static constexpr u32 kTrees = SmallTreeCounter::kTrees;
  static_assert(kTrees == kForestTrees);

  static bool suits(const Job& job) {
    return !job.rungs.count && !law_of(job).link_model && SmallTreeCounter::suits(job);
  }

  SmallTreeEnsemble(const Job& wanted, Workspace& workspace)
      : job(wanted), grower(job, workspace, most_in_step(job)), counter(job, workspace) {
    scratch = workspace.take<i32>(grower.scratch_size());
    for (u32 j = 0; j < most_in_step(job); ++j) parents[j] = Measurer::take_parents(job, workspace);
  }

  u32 most_at_once() const { return counter.most_batches() * kTrees; }

  void add(Stream first, u32 count, const Sums& sums, Pulse& pulse, u64& finished) {
    for (u32 done = 0; done < count; done += kTrees) {
      grow({first.seed, first.index + done}, sums, pulse);
      counter.add(done / kTrees, sums.kept, first.index + done);
    }
    counter.finish(sums, first.index);
    finished += count;
  }

 private:
  GG_INLINE void grow(Stream first, const Sums& sums, Pulse& pulse) {
    if (job.by_redirection && suits_cell_shortcut(law_of(job))) {
      redirect_a_forest(law_of(job), first, u32(job.most_links), counter.targets());
      pulse.grew(kTrees * job.most_links);
      return;
    }
    const u32 in_step = most_in_step(job);
    for (u32 tree = 0; tree < kTrees; ++tree) {
      const Stream stream{first.seed, first.index + tree};
      if (tree % in_step == 0) grower.begin(stream, in_step, parents, sums, pulse);
      grower.finish(stream, parents[tree % in_step], scratch, sums, pulse);
      counter.copy_tree(tree, parents[tree % in_step]);
    }
  }

  const Job& job;
  Grower grower;
  SmallTreeCounter counter;
  i32 *parents[kMostInStep], *scratch;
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
    const u32 in_step = u32(smaller<u64>(count - finished, ensemble.most_at_once()));
    ensemble.add({first.seed, first.index + finished}, in_step, sums, pulse, finished);
  });
}

Outcome run(const Job& job, void* memory, Sums sums, Control& control, u64 seed, u64 first,
            u64 count) {
  if (law_of(job).link_model)
    return run_with<LinkEnsemble>(job, memory, sums, control, {seed, first}, count);
  const auto counting = law_of(job).rising_from ? run_with<LeapEnsemble> : run_with<ClassEnsemble>;
  const auto chosen = job.stores_network ? run_with<NetworkEnsemble> : counting;
  Outcome batches{0, kGrown};
  if (SmallTreeEnsemble::suits(job) && !sums.targets && count >= 4 * SmallTreeEnsemble::kTrees) {
    const u64 whole = count - count % SmallTreeEnsemble::kTrees;
    batches = run_with<SmallTreeEnsemble>(job, memory, sums, control, {seed, first}, whole);
    if (batches.finished < whole) return batches;
  }
  const Outcome rest = chosen(job, memory, sums, control, {seed, first + batches.finished},
                              count - batches.finished);
  return {batches.finished + rest.finished, rest.status};
}

Outcome grow_with_link_model(const Job& job, Workspace& workspace, i32* parents, u32* offsets,
                             Control& control, Stream stream) {
  LinkGrower grower(job, workspace);
  u64* const scratch = workspace.take<u64>(grower.scratch_words());
  const u64 start = job.start.nodes, nodes = job.sizes[job.size_count - 1];
  return until_halted(control, 1, [&](u64& finished, Pulse& pulse) {
    const StoredNetwork network = grower.grow(stream, scratch, pulse);
    __builtin_memcpy(parents + start, network.entries + start,
                     (u64(network.first_entry(i64(nodes))) - start) * sizeof(i32));
    if (network.offsets)
      __builtin_memcpy(offsets, network.offsets, (nodes - start + 1) * sizeof(u32));
    ++finished;
  });
}

Outcome grow(const Job& job, void* memory, i32* parents, u32* offsets, Control& control, u64 seed,
             u64 index) {
  Workspace workspace(memory);
  if (law_of(job).link_model)
    return grow_with_link_model(job, workspace, parents, offsets, control, {seed, index});
  Grower grower(job, workspace, 1);
  i32* scratch = workspace.take<i32>(grower.scratch_size());
  return until_halted(control, 1, [&](u64& finished, Pulse& pulse) {
    grower.begin({seed, index}, 1, &parents, Sums{}, pulse);
    grower.finish({seed, index}, parents, scratch, Sums{}, pulse);
    ++finished;
  });
}

Outcome measure(const Job& job, void* memory, Sums sums, Control& control, const i32* targets,
                const u32* offsets, u64 first, u64 count) {
  Workspace workspace(memory);
  Measurer measurer(job, workspace, 0);
  i32* parents = Measurer::take_parents(job, workspace);
  const u64 links = job.most_links, row = job.sizes[job.size_count - 1] - job.start.nodes + 1;
  return until_halted(control, count, [&](u64& finished, Pulse&) {
    if (links)
      __builtin_memcpy(parents + job.start.nodes, targets + finished * links, links * sizeof(i32));
    measurer.add({job, parents, offsets ? offsets + finished * row : nullptr}, first + finished,
                 sums, control);
    ++finished;
  });
}

// Enough for `run` and `grow`, or for `measure` if the job has no law.
u64 workspace_bytes(const Job& job) {
  Workspace workspace(nullptr);
  if (!job.law)
    Measurer{job, workspace, 0}, Measurer::take_parents(job, workspace);
  else if (law_of(job).link_model)
    LinkEnsemble{job, workspace};
  else if (job.stores_network)
    NetworkEnsemble{job, workspace};
  else if (law_of(job).rising_from)
    LeapEnsemble{job, workspace};
  else
    ClassEnsemble{job, workspace};
  Workspace for_batches(nullptr);
  if (job.law && SmallTreeEnsemble::suits(job)) SmallTreeEnsemble{job, for_batches};
  return larger(workspace.used, for_batches.used) + 64;
}

// The floor of the benchmarks: only draws. Returns a few of them, so that they are really made.
u64 random_words(u64 seed, u64 count) {
  Draws draws;
  u64 digest = 0;
  for (u64 first = 0; first < count; first += Draws::kMost)
    digest ^= *draws.fill({seed, 0}, kCellDraw, first, Draws::kMost);
  return digest;
}

constexpr Engine kThisEngine{workspace_bytes, run, grow, measure, random_words};

}  // namespace
