// Runs jobs that tests/backends/test_other_processors.py recorded, without Python.
//
// Standard input holds the jobs, and standard output gets their sums. Each array is its length in
// bytes and then its bytes, in the order of BoundJob's arguments in kernels/cpu/bindings.cpp.
#include <cstdio>
#include <deque>
#include <vector>

#include "cpu/job.h"

#ifndef ENGINE
#define ENGINE kPortableEngine
#endif

namespace {

std::deque<std::vector<u64>> arrays;  // of the present job
u64 last_bytes;

template <class T>
T* next_array() {
  if (std::fread(&last_bytes, sizeof last_bytes, 1, stdin) != 1) return nullptr;
  void* words = arrays.emplace_back(last_bytes / 8 + 1).data();
  const bool is_whole = std::fread(words, 1, last_bytes, stdin) == last_bytes;
  return is_whole && last_bytes ? static_cast<T*>(words) : nullptr;
}

u64 next_number() { return *next_array<u64>(); }

Axis next_axis() {
  const u64* last = next_array<u64>();
  const u64 bins = last_bytes / 8;
  return {last, next_array<u32>(), bins};
}

Job next_job(const u64* law) {
  Job job{};
  job.law = law;
  job.by_redirection = next_number();
  job.stores_network = next_number();
  job.links_per_node = next_number();
  job.most_links = next_number();
  job.start.sources = next_array<i32>();
  job.start.targets = next_array<i32>();
  job.start.links = last_bytes / 4;
  job.start.degrees = next_array<u32>();
  job.start.nodes = last_bytes / 4;
  job.start.parents = next_array<i32>();
  examine_links(job.start);
  job.sizes = next_array<u64>();
  job.size_count = last_bytes / 8;
  job.fine = next_axis();
  job.coarse = next_axis();
  const i64* first_cells = next_array<i64>();
  for (u32 i = 0; i < kObservables; ++i) job.first_cell[i] = first_cells[i];
  const i64* first_moments = next_array<i64>();
  for (u32 i = 0; i < kObservables; ++i) job.first_moment[i] = first_moments[i];
  job.cells = next_number();
  job.moments = next_number();
  job.rungs.links = next_array<u64>();
  job.rungs.count = last_bytes / 8;
  job.rungs.width = next_number();
  job.rungs.pair_width = next_number();
  job.rungs.cells = next_number();
  return job;
}

}  // namespace

int main() {
  while (const u64* law = next_array<u64>()) {
    const Job job = next_job(law);
    const u64 seed = next_number(), first = next_number(), count = next_number();
    std::vector<u64> sums[5];
    for (auto& own : sums) own.resize(next_number());
    std::vector<u8> touched(job.rungs.count * job.rungs.cells);
    std::vector<u8> workspace(ENGINE.workspace_bytes(job));
    Control control{};
    const Outcome outcome =
        ENGINE.run(job, workspace.data(),
                   {sums[0].data(), sums[1].data(), sums[2].data(), sums[3].data(), sums[4].data(),
                    reinterpret_cast<bool*>(touched.data()), nullptr},
                   control, seed, first, count);
    if (outcome.finished != count) return 1;
    for (const auto& own : sums) {  // as the place and the value of each word that is not zero
      for (u64 i = 0; i < own.size(); ++i)
        if (const u64 entry[] = {i, own[i]}; own[i]) std::fwrite(entry, sizeof entry, 1, stdout);
    }
    arrays.clear();
  }
}
