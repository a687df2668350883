// Sums for sharp means with several links per node: counts and outflows, at each rung.
#pragma once
#include "../degree_counts.h"
#include "../outflows.h"
#include "rung_sums.h"

namespace {

// It adds straight to the sums, so these are spoilt by a halt.
class OutflowSums {
 public:
  OutflowSums(const Job& job, Workspace& workspace) : law(law_of(job)), rungs(job.rungs) {
    if (!rungs.count || law.links == 1) return;
    scratch = workspace.take<u64>(Outflows<u64*>::words_needed(law));
    if (!job.by_redirection) return;
    degrees = workspace.take<u32>(job.sizes[job.size_count - 1]);
    above = workspace.take<u32>(law.largest_degree + 1);
  }

  // Grows a network by its classes from `first` added links to `last`, and stops at each rung.
  template <class Sampler>
  GG_RARE void grow(Sampler& sampler, u64 first, u64 last, const Sums& sums, Pulse& pulse) const {
    for (u64 rung = 0; rung < rungs.count && scratch; ++rung) {
      const u64 links = rungs.links[rung];
      if (links < first || links >= last) continue;
      prefetch(rung, sampler.stream, sums);
      grow_with_many_links(sampler, first, links, pulse);
      first = links;
      add(sampler.table, rung, sampler.stream, sums);
    }
    grow_with_many_links(sampler, first, last, pulse);
  }

  // Goes through a network that redirection has grown.
  GG_RARE void retrace(const i32* targets, Stream stream, const Sums& sums,
                       const Control& control) const {
    if (!scratch) return;
    __builtin_memset(above, 0, (law.largest_degree + 1) * sizeof *above);
    const DegreeCounts<u32*> counts{law, degrees, above};
    counts.start();
    const u64 most = u64(kStretch) * law.links;
    for (u64 rung = 0, first = 0; rung < rungs.count; ++rung) {
      prefetch(rung, stream, sums);
      while (first < rungs.links[rung]) {
        halt_if_asked(control);
        const u64 last = smaller(first + most, rungs.links[rung]);
        counts.add_links(targets, first, last);
        first = last;
      }
      add(counts, rung, stream, sums);
    }
  }

 private:
  GG_INLINE void prefetch(u64 rung, Stream stream, const Sums& sums) const {
    const RungCells cells{rungs, sums, rung, stream.index};
    for (u64 k = law.links; k <= smaller(law.links + 2 * kHeadClasses, rungs.width); ++k)
      cells.prefetch(k);
  }

  template <class Source>
  GG_RARE void add(const Source& source, u64 rung, Stream stream, const Sums& sums) const {
    const RungCells cells{rungs, sums, rung, stream.index};
    Outflows<u64*>(law, source, scratch)
        .each(stream, rungs.links[rung], rungs.width,
              [&](u64 k, u64 nodes, u64 outflow) { cells.add(k, nodes, outflow); });
  }

  const Law& law;
  const Rungs& rungs;
  u64* scratch = nullptr;
  u32 *degrees = nullptr, *above = nullptr;
};

}  // namespace
