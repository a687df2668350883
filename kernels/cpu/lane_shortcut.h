// The step of head_shortcut.h for many realizations at once, each in a vector lane of 32 bits.
// The sums fit there up to nearly a million nodes.
#pragma once
#include "lane_draws.h"
#include "lane_hubs.h"
#include "members.h"

namespace {

// The classes come in two tiers, so that a row of changes fits one AVX2 register: an entry for each
// class of the tier, and a last one for all other classes.
constexpr u32 kTier = 7;
constexpr u32 kLaneClasses = 2 * kTier;

// The head's LeafChanges, turned so that a row holds what each class does to one sum. The first
// tier's rows include the new leaf. A step in that tier changes all later sums alike.
struct LaneChanges {
  alignas(64) i32 sums[kLaneClasses][16], later_sums[16], line[16];
  double scale = 0;
  u64 longest_line = 0;  // from which no stretch can overflow a lane

  template <class Table>
  GG_INLINE void follow(const Table& table) {
    if (scale == table.scale) return;
    scale = table.scale;
    const auto* changes = table.head.leaf_changes;
    const u64 leaf = table.weight(1);
    i64 steepest = i64(leaf) + 1;
    for (u32 c = 0; c < kLaneClasses; ++c) steepest = larger(steepest, i64(changes[c].line));
    constexpr i64 kLimit = 1ll << 31, kSteps = Draws::kMost;
    longest_line = u64(kLimit - kSteps * smaller(steepest, kLimit / kSteps));
    for (u32 i = 0; i < 16; ++i) {
      const bool in_tier = i < kTier;
      for (u32 j = 0; j < kTier; ++j) {
        sums[j][i] = i32(in_tier ? changes[i].sums[j] : leaf);
        sums[kTier + j][i] = i32(in_tier ? changes[kTier + i].sums[kTier + j] - leaf : 0);
      }
      later_sums[i] = i32(in_tier ? changes[i].sums[kTier] : leaf);
      line[i] = i32(in_tier ? changes[kTier + i].line - leaf : 1);
    }
  }

  template <class Table>
  GG_INLINE bool serve(const Table& table) const {
    return table.scale == scale && table.total + table.nodes() < longest_line;
  }
};

struct LaneHeads {
  Narrow sums[kLaneClasses], lines;
  u32 served;  // a bit for each lane; the others' steps are left to the whole sampler

  template <class Table>
  GG_INLINE void load(u32 lane, const Table& table, const LaneChanges& changes) {
    served &= ~(1u << lane);
    if (!changes.serve(table)) return;
    served |= 1u << lane;
    GG_UNROLL
    for (u32 j = 0; j < kLaneClasses; ++j) sums[j][lane] = i32(table.head.sums[j]);
    lines[lane] = i32(table.total + table.nodes());
  }

  template <class Table>
  GG_INLINE void store(u32 lane, Table& table, u64 nodes, bool last_step_missed) const {
    if (!(served >> lane & 1)) return;
    const u64 leaf = last_step_missed ? table.weight(1) : 0;
    const u64 total = u64(lines[lane]) - leaf - last_step_missed - nodes;
    GG_UNROLL
    for (u32 j = 0; j < kLaneClasses; ++j) table.head.sums[j] = u64(sums[j][lane]) - leaf;
    for (u32 j = kLaneClasses; j < kHeadClasses; ++j) table.head.sums[j] += total - table.total;
    table.total = total;
    table.above(0) = nodes;
    table.head.counts_lag = true;
  }

  // Returns a bit for each lane that needs the whole sampler. There only the leaf has been added.
  GG_INLINE u32 add_leaves(Narrow positions, const LaneChanges& changes, Narrow& degrees) {
    Narrow ahead_in_first{}, ahead_in_second{};  // minus the sums that lie past the draw
    GG_UNROLL
    for (u32 j = 0; j < kTier; ++j) {
      ahead_in_first += sums[j] > positions;
      ahead_in_second += sums[kTier + j] > positions;
    }
    // The class within each tier, or kTier if it is not there.
    const Narrow first = ahead_in_first + i32(kTier);
    const Narrow second = (ahead_in_second + i32(kTier)) | ((ahead_in_first < 0) & i32(kTier));
    degrees = ahead_in_first + ahead_in_second + i32(kLaneClasses + 1);
    const Narrow later = Lanes::look_up(changes.later_sums, first);
    lines += later + Lanes::look_up(changes.line, second);
    GG_UNROLL
    for (u32 j = 0; j < kTier; ++j) {
      sums[j] += Lanes::look_up(changes.sums[j], first);
      sums[kTier + j] += later + Lanes::look_up(changes.sums[kTier + j], second);
    }
    return Lanes::equal_lanes(ahead_in_second, 0) | ~served;
  }
};

template <class Visit>
GG_INLINE void each_lane(u32 bits, Visit visit) {
  for (; bits; bits &= bits - 1) visit(u32(__builtin_ctz(bits)));
}

// Whether these realizations fit the lanes and nearly fill them, and few links need the whole
// sampler: those to the last classes of the head, and to the units after the integer weights.
template <class Sampler>
GG_INLINE bool suit_lanes(const Sampler* samplers, u32 count, LaneChanges& changes) {
  if (!Lanes::kLooksUpAtOnce || count < kLanes * 3 / 4) return false;
  changes.follow(samplers[0].table);
  u64 total = 0, unserved = 0;
  for (u32 lane = 0; lane < count; ++lane) {
    const auto& table = samplers[lane].table;
    if (!changes.serve(table)) return false;
    total += table.total, unserved += table.head.total() - table.head.sums[kLaneClasses - 1];
  }
  return unserved < total / 8;
}

// The rest of a step in which a lane has added only the leaf. `c` is its class if that is in the
// tail.
template <class Sampler>
GG_INLINE void finish_step(Sampler& sampler, LaneHeads& heads, u32 lane, const LaneChanges& changes,
                           u64 link, u64 bits, u32 c) {
  auto& table = sampler.table;
  const u64 nodes = table.law->start_nodes + link, before = table.total;
  if (GG_LIKELY(c > kHeadClasses)) {
    sampler.members.note_degree(link, table.degree(c));
    table.promote(c, table.weight(c));
    const u64 gain = table.total - before, new_line = u64(heads.lines[lane]) + gain;
    if (GG_LIKELY(new_line < changes.longest_line)) {
      heads.lines[lane] = i32(new_line);
      return;
    }
    table.total = before;
    heads.store(lane, table, nodes + 1, false);
    table.total += gain;
    table.keep_in_range();
    halt_if_failed(sampler);
  } else {
    heads.store(lane, table, nodes, true);
    add_any_leaf(sampler, link, bits);
  }
  heads.load(lane, table, changes);
}

template <class Sampler>
GG_RARE void add_leaves_in_lanes(Sampler* samplers, u32 count, const LaneChanges& changes,
                                 Stretch stretch) {
  const Law& law = *samplers[0].table.law;
  const i32 longest = i32(changes.longest_line);
  const u64 start_nodes = law.start_nodes, end = stretch.first + stretch.count;
  const u32 used = (1u << count) - 1;
  const bool follows_hubs = hub_share(samplers, count) > 0.05;
  LaneHeads heads{};
  LaneHubs hubs{};
  for (u32 lane = 0; lane < count; ++lane) {
    heads.load(lane, samplers[lane].table, changes);
    if (follows_hubs) hubs.load(lane, samplers[lane].table);
  }
  LaneDraws draws;
  for (u64 first = stretch.first - stretch.first % 2; first < end; first += LaneDraws::kLinks) {
    const u64 begin = larger(first, stretch.first), stop = smaller(end, first + LaneDraws::kLinks);
    draws.fill(samplers[0].stream, first, stop - first);
    Narrow degrees[LaneDraws::kLinks];
    for (u64 link = begin; link < stop; ++link) {
      const u64 i = link - first;
      const Narrow lines = heads.lines, positions = draws.positions(i, lines);
      u32 missed = heads.add_leaves(positions, changes, degrees[i]) & used;
      if (!missed) continue;
      const Narrow from_end = lines - positions - i32(start_nodes + link);
      if (follows_hubs) {
        const Narrow taken = hubs.take(from_end, heads.lines, longest, law, changes.scale);
        degrees[i] = (taken & (hubs.degrees - 1)) | (~taken & degrees[i]);
        missed &= ~Lanes::signs(taken);
      }
      // All searches come first, so that they overlap, and no wrongly guessed branch waits for one.
      u32 classes[kLanes] = {};
      each_lane(missed & heads.served, [&](u32 lane) {
        hubs.store(lane, samplers[lane].table);
        classes[lane] = tail_class(samplers[lane].table, u64(from_end[lane]));
      });
      each_lane(missed, [&](u32 lane) {
        finish_step(samplers[lane], heads, lane, changes, link, draws.of_lane(i, lane),
                    classes[lane]);
        if (follows_hubs && heads.served >> lane & 1)
          hubs.load(lane, samplers[lane].table);
        else
          hubs.forget(lane);
        if constexpr (kNotesDegrees<Sampler>)
          degrees[i][lane] = samplers[lane].members.degrees[link];
      });
    }
    for (u32 lane = 0; lane < count; ++lane) {
      const auto members = samplers[lane].members;
      GG_UNROLL_4
      for (u64 link = begin; link < stop; ++link)
        members.note_degree(link, u32(degrees[link - first][lane]));
    }
  }
  for (u32 lane = 0; lane < count; ++lane) {
    hubs.store(lane, samplers[lane].table);
    heads.store(lane, samplers[lane].table, start_nodes + end, false);
  }
}

}  // namespace
