// A stretch of links, which is the unit in which the CPU draws numbers for the degree classes.
#pragma once
#include "../degree_classes.h"
#include "draws.h"
#include "machine.h"
#include "workspace.h"

namespace {

// The links `first` to `first + count - 1`.
struct Stretch {
  u64 first, count;
};

template <class Sampler>
GG_INLINE void halt_if_failed(const Sampler& sampler) {
  if (!GG_LIKELY(sampler.table.status == kGrown)) throw Halt{sampler.table.status};
}

// The whole sampler, kept out of line so that the shortcuts have the registers to themselves.
template <class Sampler>
GG_RARE void add_any_leaf(Sampler& sampler, u64 link, u64 class_bits) {
  sampler.add_leaf(link, class_bits, 0);
  halt_if_failed(sampler);
}

// The class of a draw that lies `from_end` before the end of the integer weights, or 0 if that is
// not in the tail. Neither this nor a promotion there reads the head, so a shortcut may keep its
// sums.
template <class Table>
GG_INLINE u32 tail_class(const Table& table, u64 from_end) {
  const u64 tail_weight = table.total - table.head.total();
  if (from_end - 1 >= tail_weight) return 0;
  return table.tail.find(tail_weight - from_end) + kFirstTailClass;
}

}  // namespace
