// What sharp means need of a network with several links per node: the outflow of each degree k,
// which is the mean number of nodes that the next newcomer lifts from at most k links to more.
#pragma once
#include "class_table.h"
#include "philox.h"
#include "shares.h"

namespace {

// `Words` is an array of u64. Classes are taken by rising degree, so that all machines round alike.
template <class Words>
class Outflows {
 public:
  static GG_INLINE u64 words_needed(const Law& law) {
    return kFields * (kHeadClasses + law.tail_capacity);
  }

  // `source` has the `each_class` and the `weight_of` of a network.
  template <class Source>
  GG_INLINE Outflows(const Law& model, const Source& source, Words memory)
      : law(model),
        words(memory),
        // An outflow lies within 1 + 2 + ... + links of zero.
        whole(kWholeShare / double(i64(1) << bit_length(law.links * (law.links + 1) / 2))) {
    source.each_class([&](u64 k, u64 count) {
      if (!count) return;
      const u32 c = classes++;
      words[kFields * c] = k;
      set(c, kWeight, source.weight_of(k));
      set(c, kNodes, double(i64(count)));
      set(c, kFree, double(i64(count)));
      total += weight(c) * nodes(c);
    });
  }

  // Calls `add` with (degree, nodes, outflow in fixed point) up to `width`. A degree may come
  // several times, and its terms add up. `link` is the next link of the network. Nothing is added
  // if the newcomer cannot attach, since the sampler then fails too.
  template <class Add>
  GG_INLINE void each(Stream stream, u64 link, u64 width, Add add) const {
    if (share_per_weight(total) == 0) return;
    if (!law.repeats && !follow_spare_newcomer(stream, link)) return;
    GG_ROLLED
    for (u32 c = 0; c < classes && degree(c) <= width; ++c) {
      add(degree(c), u64(i64(nodes(c))), law.repeats ? 0 : in_fixed_point(get(c, kOutflow)));
      if (law.repeats && weight(c) > 0) add_binomial_tails(c, width, add);
    }
  }

 private:
  // The doubles that follow a class's degree. Free nodes are those that the spare has not taken.
  enum Field : u32 { kWeight = 1, kNodes, kFree, kOdds, kOutflow, kFields };
  static constexpr double kNegligible = 0x1p-64;  // nodes

  GG_INLINE double get(u32 c, Field field) const { return as_double(words[kFields * c + field]); }
  GG_INLINE void set(u32 c, Field field, double x) const {
    words[kFields * c + field] = as_bits(x);
  }
  GG_INLINE u64 degree(u32 c) const { return words[kFields * c]; }
  GG_INLINE double weight(u32 c) const { return get(c, kWeight); }
  GG_INLINE double nodes(u32 c) const { return get(c, kNodes); }
  GG_INLINE double free_weight(u32 c) const { return weight(c) * get(c, kFree); }
  GG_INLINE u64 in_fixed_point(double outflow) const { return u64(i64(outflow * whole)); }

  // With repeats, a node gains a binomial number of links, and leaves a degree behind with each.
  // The terms are found from the likeliest one, since that of no gain may underflow.
  template <class Add>
  GG_INLINE void add_binomial_tails(u32 c, u64 width, Add add) const {
    const i64 links = i64(law.links);
    const double odds_against = (total - weight(c)) / weight(c);
    const auto fall = [&](i64 gain) {  // the chance of one link less, over that of `gain`
      return odds_against * double(gain) / double(links - gain + 1);
    };
    i64 most = smaller(i64(double(links + 1) * (weight(c) / total)), links);
    double last_term = 1;
    GG_ROLLED
    for (; most < links; ++most) {
      const double next = last_term / fall(most + 1);
      if (next * nodes(c) < kNegligible) break;
      last_term = next;
    }
    double term = last_term, sum = last_term;
    GG_ROLLED
    for (i64 gain = most; gain > 0; --gain) sum += term *= fall(gain);
    double tail = 0;
    term = last_term * nodes(c) / sum;
    GG_ROLLED
    for (i64 gain = most; gain > 0; term *= fall(gain--)) {
      tail += term;
      if (const u64 k = degree(c) + u64(gain) - 1; k <= width) add(k, 0, in_fixed_point(tail));
    }
  }

  // With distinct targets, the outflow is the sum of a class's chances at each draw. Each of these
  // is the first chance, plus the mean changes that the draws before it bring. A change is known
  // exactly from the targets so far, which a spare newcomer supplies. Its luck then enters only at
  // second order in the share of a node, and with two links not at all.
  GG_INLINE bool follow_spare_newcomer(Stream stream, u64 link) const {
    const double per_weight = double(i64(law.links)) / total;
    GG_ROLLED
    for (u32 c = 0; c < classes; ++c) set(c, kOutflow, free_weight(c) * per_weight);
    GG_ROLLED
    for (u64 later_draws = law.links - 1;; --later_draws, ++link) {
      const double left = add_changes(double(i64(later_draws)));
      if (left == 0 || later_draws == 1) return left > 0;
      take_node(double(i64(stream.draw(kSpareDraw, link) >> 11)) * 0x1p-53 * left);
    }
  }

  // On average a draw changes the chance q of a class by q (<u> - u), where u are the odds of one
  // of its nodes, and <u> their mean over the draw. The heaviest node is kept apart, since the
  // total less its weight may cancel to nothing. Returns the free weight, or 0 if one node has all.
  GG_INLINE double add_changes(double later_draws) const {
    u32 top = 0;
    double heaviest = 0, others = 0, of_top = 0;
    GG_ROLLED
    for (u32 c = 0; c < classes; ++c) {
      const double own = free_weight(c);
      if (own > 0 && weight(c) > heaviest)
        others += of_top, of_top = own, heaviest = weight(c), top = c;
      else
        others += own;
    }
    const double rest = others + heaviest * (get(top, kFree) - 1), left = rest + heaviest;
    if (share_per_weight(rest) == 0) return 0;
    const double per_left = 1 / left, per_rest = 1 / rest;
    double mean_odds = 0;  // without the top class
    GG_ROLLED
    for (u32 c = 0; c < classes; ++c) {
      const double odds = c != top && free_weight(c) > 0 ? weight(c) / (left - weight(c)) : 0;
      set(c, kOdds, odds);
      mean_odds += free_weight(c) * per_left * odds;
    }
    const double by_top = of_top * per_left * (heaviest * per_left);
    GG_ROLLED
    for (u32 c = 0; c < classes; ++c) {
      const double own = free_weight(c), of_rest = (c == top ? 0 - others : own) * per_rest;
      const double change = own * per_left * (mean_odds - get(c, kOdds)) + by_top * of_rest;
      set(c, kOutflow, get(c, kOutflow) + later_draws * change);
    }
    return left;
  }

  // If rounding carries the position past the end, the last class with any weight gives the node.
  GG_INLINE void take_node(double position) const {
    u32 taken = 0;
    GG_ROLLED
    for (u32 c = 0; c < classes && position >= 0; ++c) {
      if (free_weight(c) > 0) taken = c;
      position -= free_weight(c);
    }
    set(taken, kFree, get(taken, kFree) - 1);
  }

  const Law& law;
  const Words words;
  const double whole;  // what an outflow of 1 is summed as
  u32 classes = 0;
  double total = 0;
};

}  // namespace
