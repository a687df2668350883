// The raw kernels that CuPy launches. Every argument is a pointer or a 64-bit integer.
#include "threads.h"

namespace {

GG_INLINE u64 thread_number() { return u64(blockIdx.x) * blockDim.x + threadIdx.x; }

template <bool kOneLink>
GG_INLINE void count_classes(const Law* law, const u64* streams, u64* state, u32* status, u64 batch,
                             u64 first_link, u64 last_link) {
  if (thread_number() >= batch) return;
  classes_thread<kOneLink>(*law, streams, state, status, NoMembers{}, u32(batch), first_link,
                           last_link, u32(thread_number()));
}

template <bool kOneLink>
GG_INLINE void grow_classes(const Law* law, const u64* streams, u64* state, u32* status, i32* order,
                            i32* targets, u64 batch, u64 first_link, u64 last_link) {
  if (thread_number() >= batch) return;
  const u32 realization = u32(thread_number());
  const SortedMembers<ThreadMachine> members{{order + realization, u32(batch)},
                                             {targets + realization, u32(batch)}};
  classes_thread<kOneLink>(*law, streams, state, status, members, u32(batch), first_link, last_link,
                           realization);
}

}  // namespace

extern "C" {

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

__global__ void degrees_one_link(const Law* __restrict__ law, const u64* streams, u64* state,
                                 u32* status, u64 batch, u64 first_link, u64 last_link) {
  count_classes<true>(law, streams, state, status, batch, first_link, last_link);
}

__global__ void degrees_many_links(const Law* __restrict__ law, const u64* streams, u64* state,
                                   u32* status, u64 batch, u64 first_link, u64 last_link) {
  count_classes<false>(law, streams, state, status, batch, first_link, last_link);
}

__global__ void network_one_link(const Law* __restrict__ law, const u64* streams, u64* state,
                                 u32* status, i32* order, i32* targets, u64 batch, u64 first_link,
                                 u64 last_link) {
  grow_classes<true>(law, streams, state, status, order, targets, batch, first_link, last_link);
}

__global__ void network_many_links(const Law* __restrict__ law, const u64* streams, u64* state,
                                   u32* status, i32* order, i32* targets, u64 batch, u64 first_link,
                                   u64 last_link) {
  grow_classes<false>(law, streams, state, status, order, targets, batch, first_link, last_link);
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
}
