// The CPU's loop around the degree-class sampler. It picks a shortcut for each stretch of links.
#pragma once
#include "head_shortcut.h"
#include "hub_shortcut.h"

namespace {

// Returns the nodes that it completed. `picked` carries a node over to the next stretch.
template <class Sampler>
GG_RARE u64 add_links(Sampler& sampler, const StretchDraws& draws, Stretch stretch, u32& picked) {
  const Law& law = *sampler.table.law;
  const bool draws_members = Sampler::needs_member_draws(law);
  u64 nodes = 0, drawn = stretch.first % law.links;
  for (u64 i = 0, word = stretch.first % 2; i < stretch.count; ++i, ++word) {
    sampler.pick_target(stretch.first + i, draws.classes.words[word],
                        draws_members ? draws.members.words[word] : 0, picked);
    if (++drawn < law.links) continue;
    sampler.add_picking_node(picked);
    drawn = picked = 0, ++nodes;
  }
  return nodes;
}

// Takes kTogether realizations from `first_link` added links to `last_link`.
template <u32 kTogether, class Sampler>
GG_RARE void grow_by_classes(Sampler* samplers, u64 first_link, u64 last_link, Pulse& pulse) {
  const Law& law = *samplers[0].table.law;
  StretchDraws draws[kTogether];
  u32 picked[kTogether] = {};
  for (u32 j = 0; j < kTogether; ++j) halt_if_failed(samplers[j]);
  for (Stretch stretch{first_link, 0}; stretch.first < last_link; stretch.first += stretch.count) {
    // Short at first, so that a gel node is noticed early.
    stretch.count =
        smaller(stretch.first < Draws::kMost ? 128 : Draws::kMost, last_link - stretch.first);
    for (u32 j = 0; j < kTogether; ++j) {
      draws[j].classes.fill(samplers[j].stream, kClassDraw, stretch.first, stretch.count);
      if (Sampler::needs_member_draws(law))
        draws[j].members.fill(samplers[j].stream, kMemberDraw, stretch.first, stretch.count);
    }
    u64 nodes = stretch.count;
    if (law.links > 1)
      for (u32 j = 0; j < kTogether; ++j)
        nodes = add_links(samplers[j], draws[j], stretch, picked[j]);
    else if (have_gelled<kTogether>(samplers))
      for (u32 j = 0; j < kTogether; ++j) add_leaves_near_hub(samplers[j], draws[j], stretch);
    else
      add_leaves<kTogether>(samplers, draws, stretch);
    for (u32 j = 0; j < kTogether; ++j) halt_if_failed(samplers[j]);
    pulse.grew(kTogether * nodes);
    halt_if_asked(pulse.control);
  }
}

}  // namespace
