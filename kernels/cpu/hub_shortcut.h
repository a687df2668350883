// The commonest step of the degree classes above the gel point, made fast.
#pragma once
#include "stretch.h"

namespace {

// The class of the largest degree, if it is in the tail and has a single node; else 0.
template <class Table>
GG_INLINE u32 lone_hub(const Table& table) {
  const u32 c = u32(table.lower(0));
  return c > kHeadClasses && table.count(c) == 1 && table.degree(c) < kRootMark ? c : 0;
}

struct WeightRange {
  double least, most;
};

// Of A_k, from degree `first` to `last`. Past the table it is a power, and so has no turning point.
GG_INLINE WeightRange weight_range(const Law& law, u64 first, u64 last) {
  // Floats that are not negative are ordered like their bits, which compile to vector code.
  const i64 ends[] = {i64(as_bits(law.weight(larger(first, smaller(law.table_size, last))))),
                      i64(as_bits(law.weight(last)))};
  i64 least = smaller(ends[0], ends[1]), most = larger(ends[0], ends[1]);
  const u64* table = law.words(law.table_at);
  for (u64 k = first, end = smaller(law.table_size, last); k < end; ++k)
    least = smaller(least, i64(table[k])), most = larger(most, i64(table[k]));
  return {as_double(u64(least)), as_double(u64(most))};
}

// The line that a draw lands on, before and after the hub's own stretch.
struct Flanks {
  u64 before, after;

  template <class Table>
  GG_INLINE Flanks(const Table& table, u32 hub)
      : before(table.head.total() + table.tail.weight_before(hub - kFirstTailClass)),
        after(table.total + table.nodes() - table.weight(hub) - before) {}
};

// The draws that are sure to pick the hub during the next few links. The bounds are cautious, and
// any other draw is left to the whole sampler, so they change no result.
class SureDraws {
 public:
  template <class Table>
  GG_INLINE SureDraws(const Table& table, u64 links) : hub(lone_hub(table)), scale(table.scale) {
    if (!hub) return;
    constexpr double kSlack = 1.001;  // far more than any rounding here
    constexpr double kRoom = 1.06;    // for the links that go elsewhere
    const auto real = [](u64 whole) { return double(i64(whole)); };
    const Flanks now(table, hub);
    const u64 k = table.degree(hub);
    const WeightRange weights = weight_range(*table.law, k, k + links);
    const double before = real(now.before) * kRoom + real(links) * real(table.weight(1));
    const double after = real(now.after) * kRoom + real(links);
    const double shortest = (real(now.before + now.after - 1) + weights.least * scale) / kSlack;
    const double longest = (before + after + weights.most * scale) * kSlack;
    if (!(longest < double(kWeightLimit) && (before + after) * kSlack < shortest)) return;
    least_flanks = now.before + now.after;
    most_before = u64(i64(before)), most_after = u64(i64(after));
    const double pairs_of_draws = 0x1p63 / shortest;
    first = 2 * u64(i64(before * pairs_of_draws) + 1);
    count = 0 - first - 2 * u64(i64(after * pairs_of_draws) + 1);
  }

  // A bit for each of up to 64 draws that is not among them.
  GG_INLINE u64 doubts(const u64* bits, u64 draws) const {
    u64 found = 0;
    for (u64 i = 0; i < draws; i += Lanes::kCount) {
      Vector some;
      __builtin_memcpy(&some, bits + i, sizeof some);
      found |= Lanes::lanes_from(some - first, count) << i;
    }
    return found & ~0ull >> (64 - draws);
  }

  // After a step of the whole sampler, with `links` of those few still to come.
  template <class Table>
  GG_INLINE bool still_hold(const Table& table, u64 links) const {
    if (!count) return true;
    if (lone_hub(table) != hub || table.scale != scale) return false;
    const Flanks now(table, hub);
    return now.before + links * table.weight(1) <= most_before && now.after + links <= most_after &&
           now.before + now.after >= least_flanks;
  }

  const u32 hub;

 private:
  const double scale;
  u64 first = 0, count = 0;
  u64 least_flanks = 0, most_before = 0, most_after = 0;
};

// DegreeClasses::add_leaf for links that all go to the hub.
template <class Sampler>
GG_INLINE void feed_hub(Sampler& sampler, u32 hub, Stretch links) {
  if (!links.count) return;
  auto& table = sampler.table;
  for (u64 i = 0, k = table.degree(hub); i < links.count; ++i)
    sampler.members.note_degree(links.first + i, k + i);
  const u64 weight = table.integer_weight(table.degree(hub) += links.count);
  table.add_weight(hub, weight - table.weight(hub));
  table.add_weight(1, links.count * table.weight(1));
  table.weight(hub) = weight;
  table.above(0) += links.count;
}

// Returns how many of the links it added, which is at least one.
template <class Sampler>
GG_INLINE u64 add_piece(Sampler& sampler, const u64* bits, Stretch piece) {
  const SureDraws sure(sampler.table, piece.count);
  u64 done = 0;
  for (u64 block = 0; block < piece.count; block += 64) {
    u64 doubts = sure.doubts(bits + block, smaller(piece.count - block, 64ull));
    for (; doubts; doubts &= doubts - 1) {
      const u64 i = block + u64(__builtin_ctzll(doubts));
      feed_hub(sampler, sure.hub, {piece.first + done, i - done});
      sampler.add_leaf(piece.first + i, bits[i], 0);  // add_any_leaf, but faster inline here
      halt_if_failed(sampler);
      done = i + 1;
      if (!sure.still_hold(sampler.table, piece.count - done)) return done;
    }
  }
  feed_hub(sampler, sure.hub, {piece.first + done, piece.count - done});
  return piece.count;
}

// In pieces over which the weights change little, so that few draws are in doubt.
template <class Sampler>
GG_RARE void add_leaves_near_hub(Sampler& sampler, const u64* bits, Stretch stretch) {
  for (u64 done = 0; done < stretch.count;) {
    const u64 links = smaller(64 * (1 + sampler.table.nodes() / 1024), stretch.count - done);
    done += add_piece(sampler, bits + done, {stretch.first + done, links});
  }
}

// Of all weight, as the mean over these realizations.
template <class Sampler>
GG_INLINE double hub_share(const Sampler* samplers, u32 count) {
  double share = 0;
  for (u32 j = 0; j < count; ++j)
    if (const u32 hub = lone_hub(samplers[j].table))
      share += double(samplers[j].table.weight(hub)) / double(samplers[j].table.total + 1);
  return share / count;
}

}  // namespace
