// The raw kernels that CuPy launches. Every argument is a pointer, a 64-bit integer or a Task.
#include "fused.h"
#include "narrow_head.h"
#include "step_thread.h"

namespace {

GG_INLINE u64 thread_number() { return u64(blockIdx.x) * blockDim.x + threadIdx.x; }

template <bool kOneLink, class Members>
GG_INLINE void grow_wide(const Law* law, const u64* streams, u64* state, u32* status,
                         Members members, u64 batch, u64 last_link) {
  if (thread_number() < batch)
    classes_thread<kOneLink>(*law, streams, state, status, members, u32(batch), last_link,
                             u32(thread_number()));
}

template <class Members>
GG_INLINE void grow_narrow(const Law* law, const u64* streams, u64* state, u32* status,
                           Members members, u64 batch, u64 first_link, u64 last_link) {
  if (thread_number() < batch)
    narrow_thread(*law, streams, state, status, members, u32(batch), first_link, last_link,
                  u32(thread_number()), reinterpret_cast<u32*>(shared_words) + threadIdx.x);
}

GG_INLINE SortedMembers<ThreadMachine> members_in(i32* order, i32* targets, u64 batch) {
  const u64 realization = smaller(thread_number(), batch - 1);
  return {{order + realization, u32(batch)}, {targets + realization, u32(batch)}};
}

GG_INLINE BlockSums sums_of_thread(const Task& task, const u64* tables, u64* sums) {
  return {task, tables, sums, u32((task.first + thread_number()) % kSumBlocks),
          u32(thread_number())};
}

// The table of the common cells comes before the network, where the two lie together.
GG_INLINE u64 table_words(const Task& task, u64 bytes_per_cell) {
  return 3 + (task.common_cells * bytes_per_cell + 7) / 8;
}

// That of the rare cells comes first in a slab.
GG_INLINE u64 rare_words(const Task& task) { return task.cells - task.common_cells; }

}  // namespace

extern "C" {

__global__ void clear_sums(u64* sums, u64 words) {
  if (thread_number() < words) sums[thread_number()] = 0;
}

// Spare places repeat the last realization.
__global__ void number_streams(u64* streams, u32* status, u64 batch, u64 seed, u64 first,
                               u64 count) {
  if (thread_number() >= batch) return;
  streams[2 * thread_number()] = seed;
  streams[2 * thread_number() + 1] = first + smaller(thread_number(), count - 1);
  status[thread_number()] = kGrown;
}

// The three ways of the fused kernel. Here only the rare cells are not in shared memory.
__global__ void __launch_bounds__(1024)
    fused_on_chip(const Law* __restrict__ law, const u64* __restrict__ tables, const i32* targets,
                  const u32* status, const u64* scales, u64* slabs, u64* sums, const Task task) {
  BlockTeam team{blockDim.x};
  FusedKernel<u16, u32, true>(task, {*law, tables, targets, status, scales, sums}, shared_words,
                              slabs + blockIdx.x * task.slab_words,
                              shared_words + table_words(task, 10))
      .run(team, blockIdx.x, gridDim.x);
}

// The network is in a slab of device memory. Without the second bound, ptxas may spill registers
// to fit more blocks on a processor.
__global__ void __launch_bounds__(512, 1)
    fused_in_slabs(const Law* __restrict__ law, const u64* __restrict__ tables, const i32* targets,
                   const u32* status, const u64* scales, u64* slabs, u64* sums, const Task task) {
  BlockTeam team{blockDim.x};
  u64* const slab = slabs + blockIdx.x * task.slab_words;
  FusedKernel<u32, u64, false>(task, {*law, tables, targets, status, scales, sums}, shared_words,
                               slab, slab + rare_words(task))
      .run(team, blockIdx.x, gridDim.x);
}

// All is in the slab. Many blocks share one network, over one launch or more.
__global__ void fused_by_phases(const Law* __restrict__ law, const u64* __restrict__ tables,
                                const i32* targets, const u32* status, const u64* scales,
                                u64* slabs, u64* sums, const Task task) {
  const u32 size = u32(task.team_size), blocks = size / blockDim.x;
  const u32 block = u32(task.first_block) + blockIdx.x, network = block / blocks;
  GridTeam team{size, block % blocks * blockDim.x + threadIdx.x, u32(task.phase)};
  u64 *const slab = slabs + network * task.slab_words, *const table = slab + rare_words(task);
  FusedKernel<u32, u64, false>(task, {*law, tables, targets, status, scales, sums}, table, slab,
                               table + table_words(task, 8))
      .run(team, network, u32(task.count));
}

__global__ void sum_classes(const Law* __restrict__ law, const u64* __restrict__ tables, u64* state,
                            u64* scales, u64* sums, const Task task) {
  if (thread_number() >= task.count) return;
  const auto table = saved_classes(*law, state, u32(task.batch), u32(thread_number()));
  if (task.is_rung)
    scales[task.scales_at + thread_number()] =
        as_bits(sum_rung_thread(table, sums_of_thread(task, tables, sums)));
  else
    sum_classes_thread(table, sums_of_thread(task, tables, sums));
}

__global__ void redirect_one_link(const Law* __restrict__ law, const u64* streams, i32* targets,
                                  u64 batch, u64 first_link, u64 last_link) {
  if (thread_number() < (last_link - first_link) * batch)
    redirect_thread(*law, streams, targets, u32(batch), first_link, u32(thread_number()));
}

__global__ void redirect_many_links(const Law* __restrict__ law, const u64* streams, i32* targets,
                                    u64 batch, u64 first_link, u64 last_link) {
  if (thread_number() < batch)
    redirect_links_thread(*law, streams, targets, u32(batch), first_link, last_link,
                          u32(thread_number()));
}

// The most blocks on a processor at which the next two kernels keep their variables in registers.
#if __CUDA_ARCH__ >= 1000
constexpr int kNarrowBlocks = 3;
#else
constexpr int kNarrowBlocks = 5;
#endif

// These two go as far as 32 bits allow. The next four go on from wherever a thread has stopped.
__global__ void __launch_bounds__(128, kNarrowBlocks)
    degrees_narrow(const Law* __restrict__ law, const u64* streams, u64* state, u32* status,
                   u64 batch, u64 first_link, u64 last_link) {
  grow_narrow(law, streams, state, status, NoMembers{}, batch, first_link, last_link);
}

__global__ void __launch_bounds__(128, kNarrowBlocks)
    network_narrow(const Law* __restrict__ law, const u64* streams, u64* state, u32* status,
                   i32* order, i32* targets, u64 batch, u64 first_link, u64 last_link) {
  grow_narrow(law, streams, state, status, members_in(order, targets, batch), batch, first_link,
              last_link);
}

__global__ void degrees_one_link(const Law* __restrict__ law, const u64* streams, u64* state,
                                 u32* status, u64 batch, u64 last_link) {
  grow_wide<true>(law, streams, state, status, NoMembers{}, batch, last_link);
}

__global__ void degrees_many_links(const Law* __restrict__ law, const u64* streams, u64* state,
                                   u32* status, u64 batch, u64 last_link) {
  grow_wide<false>(law, streams, state, status, NoMembers{}, batch, last_link);
}

__global__ void network_one_link(const Law* __restrict__ law, const u64* streams, u64* state,
                                 u32* status, i32* order, i32* targets, u64 batch, u64 last_link) {
  grow_wide<true>(law, streams, state, status, members_in(order, targets, batch), batch, last_link);
}

__global__ void network_many_links(const Law* __restrict__ law, const u64* streams, u64* state,
                                   u32* status, i32* order, i32* targets, u64 batch,
                                   u64 last_link) {
  grow_wide<false>(law, streams, state, status, members_in(order, targets, batch), batch,
                   last_link);
}

__global__ void clear_state(u64* state, u64 words) {
  if (thread_number() < words) state[thread_number()] = 0;
}

// `state` has been cleared.
__global__ void grow_by_steps(const Law* __restrict__ law, const u64* streams, u64* state,
                              u32* status, i32* targets, u64 batch, u64 first_link, u64 last_link) {
  const u64 realization = thread_number();
  if (realization < batch)
    status[realization] = step_thread(*law, stream_of(streams, realization), state, realization,
                                      targets, batch, first_link, last_link);
}

__global__ void take_census(const Law* __restrict__ law, u64* state, u64* census, u64 batch,
                            u64 rows) {
  if (thread_number() < batch)
    census_thread(*law, state, census, u32(batch), u32(rows), u32(thread_number()));
}

__global__ void weigh_rung(const Law* __restrict__ law, u64* state, u64* rung, u64 batch, u64 rows,
                           u64 width) {
  if (thread_number() < batch)
    rung_thread(*law, state, rung, u32(batch), u32(rows), width, u32(thread_number()));
}

__global__ void clear_degrees(u32* above, u64 entries) {
  if (thread_number() < entries) above[thread_number()] = 0;
}

// The launch that adds no link loads the start graph. `above` has been cleared.
__global__ void follow_degrees(const Law* __restrict__ law, i32* targets, u32* degrees, u32* above,
                               u64 batch, u64 first_link, u64 last_link) {
  if (thread_number() >= batch) return;
  const u32 realization = u32(thread_number());
  const auto counts = saved_degrees(*law, degrees, above, u32(batch), realization);
  if (last_link == 0) counts.start();
  counts.add_links(ThreadMachine::Array<i32>{targets + realization, u32(batch)}, first_link,
                   last_link);
}

// These two sum the first `count` realizations of the batch, at the rung with `link` added links.
// `sums` are those of that rung.
__global__ void outflows_of_degrees(const Law* __restrict__ law, const u64* streams, u32* degrees,
                                    u32* above, u64* scratch, u64* sums, u64 batch, u64 count,
                                    u64 link, u64 width) {
  if (thread_number() >= count) return;
  const u32 realization = u32(thread_number());
  outflows_thread(*law, saved_degrees(*law, degrees, above, u32(batch), realization), streams,
                  scratch, sums, u32(batch), link, width, realization);
}

__global__ void outflows_of_classes(const Law* __restrict__ law, const u64* streams, u64* state,
                                    u64* scratch, u64* sums, u64 batch, u64 count, u64 link,
                                    u64 width) {
  if (thread_number() >= count) return;
  const u32 realization = u32(thread_number());
  outflows_thread(*law, saved_classes(*law, state, u32(batch), realization), streams, scratch, sums,
                  u32(batch), link, width, realization);
}
}
