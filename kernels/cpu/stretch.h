// A stretch of links, which is the unit in which the CPU draws numbers for the degree classes.
#pragma once
#include "../degree_classes.h"
#include "machine.h"
#include "workspace.h"

namespace {

template <class Sampler>
constexpr bool kStoresNetwork = decltype(Sampler::members)::kStored;

// The draws of one realization for a stretch of links.
struct StretchDraws {
  Draws classes, members;
};

// The links `first` to `first + count - 1`. The first one's draws are at words[first % 2].
struct Stretch {
  u64 first, count;
};

template <class Sampler>
GG_INLINE void halt_if_failed(const Sampler& sampler) {
  if (!GG_LIKELY(sampler.table.status == kGrown)) throw Halt{sampler.table.status};
}

}  // namespace
