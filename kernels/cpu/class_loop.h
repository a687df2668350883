// The CPU's loops around the degree-class sampler. For trees they pick a shortcut for each stretch.
#pragma once
#include "head_shortcut.h"
#include "hub_shortcut.h"
#include "lane_shortcut.h"
#include "pick_shortcut.h"

namespace {

constexpr u32 kTakingTurns = 4;
constexpr u32 kMostInStep = kLanes > kTakingTurns ? kLanes : kTakingTurns;

template <u32 kTogether, class Sampler>
GG_RARE void add_stretch(Sampler* samplers, Stretch stretch) {
  Draws draws[kTogether];
  const u64* bits[kTogether];
  for (u32 j = 0; j < kTogether; ++j)
    bits[j] = draws[j].fill(samplers[j].stream, kClassDraw, stretch.first, stretch.count);
  if (hub_share(samplers, kTogether) > 0.6)
    for (u32 j = 0; j < kTogether; ++j) add_leaves_near_hub(samplers[j], bits[j], stretch);
  else
    add_leaves<kTogether>(samplers, draws, stretch);
}

// Takes `count` consecutive realizations with one link a node from `first` added links to `last`.
template <class Sampler>
GG_RARE void grow_trees(Sampler* samplers, u32 count, u64 first, u64 last, Pulse& pulse) {
  LaneChanges lane_changes;
  for (u32 j = 0; j < count; ++j) halt_if_failed(samplers[j]);
  for (Stretch stretch{first, 0}; stretch.first < last; stretch.first += stretch.count) {
    // Short at first, so that a gel node is noticed early.
    const u64 usual = smaller(larger(stretch.first, 32ull), Draws::kMost);
    stretch.count = smaller(usual, last - stretch.first);
    if (hub_share(samplers, count) < 0.85 && suit_lanes(samplers, count, lane_changes)) {
      add_leaves_in_lanes(samplers, count, lane_changes, stretch);
    } else {
      u32 j = 0;
      for (; j + kTakingTurns <= count; j += kTakingTurns)
        add_stretch<kTakingTurns>(samplers + j, stretch);
      for (; j + 2 <= count; j += 2) add_stretch<2>(samplers + j, stretch);
      if (j < count) add_stretch<1>(samplers + j, stretch);
    }
    pulse.grew(count * stretch.count);
    halt_if_asked(pulse.control);
  }
  for (u32 j = 0; j < count; ++j) samplers[j].table.update_counts();
}

// The same for one realization with several links a node.
template <class Sampler>
GG_RARE void grow_with_many_links(Sampler& sampler, u64 first, u64 last, Pulse& pulse) {
  const Law& law = *sampler.table.law;
  const bool draws_members = Sampler::needs_member_draws(law);
  const bool takes_shortcut = !draws_members && !law.lift && law.links < kHeadClasses;
  const u64 most = Draws::kMost - (takes_shortcut ? Draws::kMost % law.links : 0);  // whole nodes
  Draws classes, members;
  PickShortcut shortcut;
  u32 drawn = 0, picked = 0;
  halt_if_failed(sampler);
  for (; first < last; first += most) {
    const u64 count = smaller(most, last - first), nodes = sampler.table.nodes();
    const u64* class_bits = classes.fill(sampler.stream, kClassDraw, first, count);
    const u64* member_bits =
        draws_members ? members.fill(sampler.stream, kMemberDraw, first, count) : class_bits;
    for (u64 i = 0; i < count; ++i) {
      if (takes_shortcut && drawn == 0 && shortcut.suits(sampler.table)) {
        i += law.links * shortcut.add_nodes(sampler.table, class_bits + i, (count - i) / law.links);
        sampler.table.update_counts();
        if (i == count) break;
      }
      sampler.pick_target(first + i, class_bits[i], member_bits[i], picked);
      if (++drawn < law.links) continue;
      sampler.add_picking_node(picked);
      drawn = picked = 0;
    }
    halt_if_failed(sampler);
    pulse.grew(sampler.table.nodes() - nodes);
    halt_if_asked(pulse.control);
  }
}

}  // namespace
