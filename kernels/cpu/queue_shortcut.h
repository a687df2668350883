// The degrees of small trees in which many links miss the lanes, as near the gel point.
//
// Several vectors of lanes take a step together. Each network's largest node is followed in a lane
// of its own. The links that miss both are queued, and each then takes one step without a branch in
// a SmallTail. The integer weights and the order of the classes are the plain sampler's, and so are
// the bits. Where that would rescale, or a sum would outgrow its lane, this gives up.
#pragma once
#include "degree_counter.h"
#include "small_tail.h"

namespace {

class QueuedTrees {
 public:
  static constexpr u32 kTrees = 32;

  static bool may_suit(const Job& job, const Law& law) {
    const u64 largest = law.words(law.start_classes_at)[2 * law.start_class_count - 2];
    return kLanes >= 8 && law.adds_leaves() && !job.rungs.count && job.size_count <= 32 &&
           largest <= kLaneClasses && job.most_links >= 256 &&
           largest + job.most_links < smaller<u64>(law.table_size, 1 << 16);
  }

  QueuedTrees(const Job& wanted, const Law& own, Workspace& workspace)
      : job(wanted),
        law(own),
        is_possible(may_suit(job, law)),
        degrees(job.most_links + kHeadClasses + 2) {
    if (!is_possible) return;
    weights = workspace.take<i32>(degrees);
    slots = workspace.take<u8>(kTrees * degrees);
    tails = workspace.take<SmallTail>(kTrees);
    for (Record& record : records) record.attach(job, workspace);
  }

  // From networks that were grown in the ordinary way. It starts the first of them afresh.
  template <class Sampler>
  bool prepare(Sampler* grown, u32 count) {
    if (!is_possible) return false;
    double missing = 0;
    for (u32 j = 0; j < count; ++j)
      missing +=
          1 - double(grown[j].table.head.sums[kLaneClasses - 1]) / double(grown[j].table.total);
    const double in_hub = hub_share(grown, count);
    follows_hubs = in_hub > 0.05;
    if (missing < kLeastMissing * count || in_hub > kMostInHub) return false;
    grown->start();
    const auto& table = grown->table;
    changes.follow(table);
    weights[0] = 0;
    const u64 last =
        law.table_size - 2;  // the largest degree may have no weight, as no link follows it
    for (u64 k = 1; k < degrees; ++k) {
      weights[k] = i32(smaller<u64>(table.integer_weight(smaller(k, last)), kLongestLine));
      // Otherwise a line could pass its limit unnoticed.
      if (weights[k] < larger(weights[k - 1], 1) || weights[k] - weights[k - 1] > 1 << 23)
        return false;
    }
    for (u32 lane = 0; lane < kLanes; ++lane) fresh.load(lane, table, changes);
    return changes.serve(table);
  }

  // Sums kTrees realizations, unless it throws GiveUp.
  GG_RARE void add(Stream first, const Sums& sums, Pulse& pulse) {
    for (LaneHeads& own : heads) own = fresh;
    for (u32 j = 0; j < kTrees; ++j)
      tails[j].start(slots + j * degrees, degrees), records[j].clear();
    __builtin_memset(&hubs, 0, sizeof hubs);
    stream = first;
    u32 link = 0;
    for (u64 size = 0; size < job.size_count; ++size) {
      const u32 end = u32(links_added(job, size));
      pulse.grew(kTrees * (end - link));
      follows_hubs ? grow<true>(link, end) : grow<false>(link, end);
      link = end;
      check_lines();
      for (u32 j = 0; j < kTrees; ++j) {
        release_hub(j);
        records[j].add_degrees(size, [&](auto visit) {
          each_class(j, link, true, [&](u32 k, u32 nodes, i32) { visit(k, nodes); });
        });
      }
    }
    for (u32 j = 0; j < kTrees; ++j) records[j].add_to(sums, first.index + j);
  }

 private:
  static constexpr u32 kGroups = kTrees / kLanes, kLinks = LaneDraws::kLinks;
  static constexpr i32 kLongestLine = 1 << 30;
  static constexpr double kLeastMissing = 0.03, kMostInHub = 0.9;  // shares of the weight

  template <bool kHubs>
  GG_RARE void grow(u32 link, u32 end) {
    const i32* const weight = weights;
    for (; link < end; ++link) {
      if (link % kLinks == 0) begin_block(link, kHubs);
      u32 queue[kTrees + kLanes], *queue_end = queue, found[kTrees];
      Narrow from_end[kGroups];
      GG_UNROLL
      for (u32 g = 0; g < kGroups; ++g) {
        Narrow unused, positions = draws[g].positions(link % kLinks, heads[g].lines);
        const Narrow totals = heads[g].lines - i32(law.start_nodes + link);
        if (const u32 among_units = Lanes::signs(~(positions - totals)); GG_SELDOM(among_units))
          each_lane(among_units,
                    [&](u32 j) { positions[j] = settle(kLanes * g + j, positions[j], link); });
        u32 missed = heads[g].add_leaves(positions, changes, unused);
        from_end[g] = totals - positions;
        if (kHubs) missed &= ~feed_hubs(g, from_end[g], weight);
        queue_end = Lanes::append_places(queue_end, missed, kLanes * g);
      }
      // All searches come first, so that they overlap.
      const u32 count = u32(queue_end - queue);
      for (u32 i = 0; i < count; ++i) found[i] = tails[queue[i]].find(entry(from_end, queue[i]));
      for (u32 i = 0; i < count; ++i) {
        const u32 j = queue[i];
        entry(&heads[j / kLanes].lines, j % kLanes) += tails[j].promote(found[i], weight);
        if (kHubs) entry(hubs.after, j) = tails[j].weight_after(hubs.slots[j]);
      }
    }
  }

  GG_RARE void begin_block(u32 link, bool with_hubs) {
    check_lines();
    for (u32 g = 0; g < kGroups; ++g)
      draws[g].fill({stream.seed, stream.index + kLanes * g}, link, kLinks);
    for (u32 j = 0; with_hubs && j < kTrees; ++j) {
      const u32 k = u32(entry(hubs.degrees, j));
      // A hub must not meet another node within the block.
      if (link % 512 == 0 || (k && k <= tails[j].largest + kLinks)) release_hub(j), adopt_hub(j);
    }
  }

  GG_INLINE void check_lines() const {
    for (const LaneHeads& own : heads)
      if (Lanes::signs(kLongestLine - 1 - own.lines)) throw GiveUp{};
  }

  // Takes the draws that hit a hub, and its weight out of the others, since a tail leaves it out.
  GG_INLINE u32 feed_hubs(u32 g, Narrow& from_end, const i32* weight) {
    const Narrow into = from_end - hubs.after[g], is_past = into > hubs.weights[g];
    const Narrow is_hit = (into > 0) & ~is_past;
    from_end -= is_past & hubs.weights[g];
    hubs.degrees[g] -= is_hit;
    const Narrow gain = Lanes::gather(weight, hubs.degrees[g]) - hubs.weights[g];
    hubs.weights[g] += gain, heads[g].lines += gain;
    return Lanes::signs(is_hit);
  }

  // The largest node, if it is far ahead of all others.
  GG_RARE void adopt_hub(u32 j) {
    SmallTail& tail = tails[j];
    u32 first = 0, second = 0;  // degree and slot
    for (u32 slot = 1; slot <= tail.last_slot; ++slot) {
      const u32 key = (tail.degree[slot] << 8 | slot) & -u32(tail.count[slot] != 0);
      second = larger(second, smaller(first, key)), first = larger(first, key);
    }
    const u32 slot = first & 255, k = first >> 8;
    if (tail.count[slot] != 1 || k <= (second >> 8) + kLinks) return;
    tail.largest = second >> 8, tail.slot_of[k] = 0;
    tail.add(slot, -weights[k]);
    hubs.slots[j] = slot, entry(hubs.degrees, j) = i32(k), entry(hubs.weights, j) = weights[k];
    entry(hubs.after, j) = tail.weight_after(slot);
  }

  GG_INLINE void release_hub(u32 j) {
    const u32 slot = hubs.slots[j], k = u32(entry(hubs.degrees, j));
    if (!k) return;
    tails[j].degree[slot] = k, tails[j].slot_of[k] = u8(slot);
    tails[j].add(slot, weights[k]);
    entry(hubs.degrees, j) = entry(hubs.weights, j) = 0;
  }

  // Visits (degree, nodes, a position in the class) by rising degree. For the tail, the hub must
  // have been released.
  template <class Visit>
  GG_INLINE void each_class(u32 j, u32 link, bool with_tail, Visit visit) {
    SmallTail& tail = tails[j];
    const LaneHeads& head = heads[j / kLanes];
    const i32 total = head.lines[j % kLanes] - i32(law.start_nodes + link);
    i32 from = 0;
    for (u32 k = 1; k <= (with_tail ? kHeadClasses : kLaneClasses); ++k) {
      const i32 to = k <= kLaneClasses ? head.sums[k - 1][j % kLanes]
                                       : total - tail.weight_after(k - kLaneClasses - 1);
      visit(k, u32((to - from) / weights[k]), from);
      from = to;
    }
    u32 keys[SmallTail::kSlots], count = 0;
    for (u32 slot = 2; with_tail && slot <= tail.last_slot; ++slot)
      if (tail.count[slot]) keys[count++] = tail.degree[slot] << 8 | slot;
    sort_rising(keys, count);
    for (u32 i = 0; i < count; ++i)
      visit(keys[i] >> 8, tail.count[keys[i] & 255], total - tail.weight_after(keys[i] & 255) - 1);
  }

  // DegreeClasses::settle, but it gives a position within the class.
  GG_RARE i32 settle(u32 j, i32 position, u32 link) {
    const Stream own{stream.seed, stream.index + j};
    const u64 nodes = law.start_nodes + link;
    const i32 line = heads[j / kLanes].lines[j % kLanes], total = line - i32(nodes);
    for (u64 attempt = 0; position >= total; ++attempt) {
      u32 k = 0;
      i32 inside = 0;
      const auto search = [&](bool with_tail) {
        i32 rank = line - 1 - position;
        each_class(j, link, with_tail, [&](u32 degree, u32 count, i32 at) {
          if (!k && (rank -= i32(count)) < 0) k = degree, inside = at;
        });
      };
      search(false);
      if (!k) release_hub(j), search(true);
      if (follows_hubs && k > kLaneClasses) adopt_hub(j);
      const double coin = double(own.draw(kRemainderDraw, link, attempt) >> 11) * 0x1p-53;
      if (coin < law.weight(k) * changes.scale - weights[k]) return inside;
      if (bit_length(u64(total)) < bit_length(nodes) + int(law.fine_bits)) throw GiveUp{};
      position = i32(multiply_high(own.draw(kClassDraw, link, attempt + 1), u64(line)));
    }
    return position;
  }

  const Job& job;
  const Law& law;
  const bool is_possible;
  const u64 degrees;  // more than any
  bool follows_hubs = false;
  Stream stream;  // of the first tree
  i32* weights;
  u8* slots;
  SmallTail* tails;
  LaneChanges changes;
  LaneHeads fresh{}, heads[kGroups];
  LaneDraws draws[kGroups];
  struct {
    Narrow after[kGroups], weights[kGroups], degrees[kGroups];  // a degree of 0 where there is none
    u32 slots[kTrees];
  } hubs;
  Record records[kTrees];
};

}  // namespace
