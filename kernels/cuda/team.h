// Threads that work on one network together.
//
// Their code is a series of stretches, each a function of the thread's number, with a barrier after
// it. Within a stretch, threads meet only through integer atomics, which commute. So the host can
// run the threads of a stretch in any order, and gets the same bits.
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

template <class Stretch>
GG_INLINE void run_then_wait(Stretch stretch) {
  stretch(threadIdx.x);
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

// How the host takes a block through a stretch: it runs the threads listed, and then waits.
struct Schedule {
  const u32* threads;
  u32 count;
  void (*wait)();
};

thread_local Schedule schedule;
thread_local u64* shared_words;

template <class Stretch>
GG_INLINE void run_then_wait(Stretch stretch) {
  for (u32 i = 0; i < schedule.count; ++i) stretch(schedule.threads[i]);
  schedule.wait();
}
#endif

// One block.
struct BlockTeam {
  u32 size;

  template <class Stretch>
  GG_INLINE void each(Stretch stretch) {
    run_then_wait(stretch);
  }
};

// Many blocks, whose barrier is the end of a launch. So each launch runs just one stretch.
struct GridTeam {
  u32 size, thread;
  u32 stretches_before;

  template <class Stretch>
  GG_INLINE void each(Stretch stretch) {
    if (stretches_before-- == 0) stretch(thread);
  }
};

}  // namespace
