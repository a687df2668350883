// Threads that work on one network together.
//
// Their code is a series of phases, each a function of the thread's number, with a barrier after
// it. Within a phase, threads meet only through integer atomics, which commute. So the host can
// run the threads of a phase in any order, and gets the same bits.
#pragma once
#include "../portable.h"

#ifdef __CUDACC__
extern __shared__ u64 shared_words[];
#endif

namespace {

#ifdef __CUDACC__
template <class Word>
GG_INLINE Word atomic_add(Word* word, Word change) {
  return atomicAdd(word, change);
}

GG_INLINE void atomic_max(u32* word, u32 value) { atomicMax(word, value); }

template <class Phase>
GG_INLINE void run_then_wait(Phase phase) {
  phase(threadIdx.x);
  __syncthreads();
}
#else
template <class Word>
GG_INLINE Word atomic_add(Word* word, Word change) {
  return __atomic_fetch_add(word, change, __ATOMIC_RELAXED);
}

GG_INLINE void atomic_max(u32* word, u32 value) {
  u32 seen = __atomic_load_n(word, __ATOMIC_RELAXED);
  while (seen < value &&
         !__atomic_compare_exchange_n(word, &seen, value, true, __ATOMIC_RELAXED, __ATOMIC_RELAXED))
    continue;
}

// How the host takes a block through a phase: it runs the threads listed, and then waits.
struct Schedule {
  const u32* threads;
  u32 count;
  void (*wait)();
};

thread_local Schedule schedule;
thread_local u64* shared_words;

template <class Phase>
GG_INLINE void run_then_wait(Phase phase) {
  for (u32 i = 0; i < schedule.count; ++i) phase(schedule.threads[i]);
  schedule.wait();
}
#endif

// One block.
struct BlockTeam {
  u32 size;

  template <class Phase>
  GG_INLINE void each(Phase phase) {
    run_then_wait(phase);
  }
};

// Many blocks, whose barrier is the end of a launch. So each launch runs just one phase.
struct GridTeam {
  u32 size, thread;
  u32 phases_before;

  template <class Phase>
  GG_INLINE void each(Phase phase) {
    if (phases_before-- == 0) phase(thread);
  }
};

}  // namespace
