// The memory that Python lends to one thread, and the thread's line back to Python.
#pragma once
#include "../law.h"
#include "job.h"

#define GG_UNROLL_4 _Pragma("GCC unroll 4")
#define GG_SELDOM(condition) __builtin_expect_with_probability(!!(condition), 1, 1e-4)

namespace {

inline const Law& law_of(const Job& job) { return *reinterpret_cast<const Law*>(job.law); }

// Hands out aligned pieces of the workspace. Without one, it only adds up their sizes.
struct Workspace {
  char* memory;
  u64 used = 0;

  explicit Workspace(void* start) : memory(static_cast<char*>(start)) {
    if (memory) memory += -reinterpret_cast<__UINTPTR_TYPE__>(memory) % 64;
  }

  template <class T>
  T* take(u64 count) {
    const u64 at = used;
    used += (count * sizeof(T) + 63) / 64 * 64;
    return memory ? reinterpret_cast<T*>(memory + at) : nullptr;
  }

  template <class T>
  T* take_zeroed(u64 count) {
    T* piece = take<T>(count);
    if (piece) __builtin_memset(piece, 0, count * sizeof(T));
    return piece;
  }
};

// Ends the present realization, none of which has been summed yet.
struct Halt {
  u32 status;
};

GG_INLINE void halt_if_asked(const Control& control) {
  if (__atomic_load_n(&control.stop, __ATOMIC_RELAXED)) throw Halt{0};
}

// Batches the reports, since all threads write to the one counter.
struct Pulse {
  Control& control;
  u64 unreported = 0;

  GG_INLINE void grew(u64 nodes) {
    unreported += nodes;
    if (unreported >= 1 << 16) report();
  }

  GG_RARE void report() {
    __atomic_fetch_add(&control.nodes_grown, unreported, __ATOMIC_RELAXED);
    unreported = 0;
    halt_if_asked(control);
  }
};

constexpr i64 kStretch = 1 << 18;  // nodes between two looks at the stop flag

template <class Visit>
GG_INLINE void in_stretches(const Control& control, i64 begin, i64 end, Visit visit) {
  for (; begin < end; begin += kStretch) {
    halt_if_asked(control);
    visit(begin, smaller(begin + kStretch, end));
  }
}

template <class Visit>
GG_INLINE void each_rising(const Control& control, i64 begin, i64 end, Visit visit) {
  while (begin < end) {
    halt_if_asked(control);
    const i64 stop = smaller(begin + kStretch, end);
    GG_UNROLL_4
    for (; begin < stop; ++begin) visit(begin);
  }
}

template <class Visit>
GG_INLINE void each_falling(const Control& control, i64 begin, i64 end, Visit visit) {
  while (begin < end) {
    halt_if_asked(control);
    const i64 stop = larger(end - kStretch, begin);
    GG_UNROLL_4
    for (; end > stop; --end) visit(end - 1);
  }
}

// Visits (i, places[i]) for `count` entries from `first`, in steps of 1 or -1. Eight places are
// read before any is visited, so that no load must wait to learn where the visits before it write.
template <i64 kStep, class Place, class Visit>
GG_INLINE void each_place(const Place* places, i64 first, i64 count, Visit visit) {
  for (; count >= 8; count -= 8, first += 8 * kStep) {
    u32 read[8];
    GG_UNROLL
    for (i64 j = 0; j < 8; ++j) read[j] = u32(places[first + j * kStep]);
    GG_UNROLL
    for (i64 j = 0; j < 8; ++j) visit(first + j * kStep, read[j]);
  }
  for (; count > 0; --count, first += kStep) visit(first, u32(places[first]));
}

constexpr i64 kCachedNodes = 1 << 16;  // a larger network is worth prefetching

// How far ahead a pass asks for the ancestors that it will visit. Parent arrays are padded by this.
constexpr i64 kLookAhead = 64;

}  // namespace
