// The sampler "leap": degree counts of a tree, at a cost that follows the links which miss its hub.
//
// Over a window of links, the chance of a miss is at most some q. So each link is made a candidate
// with chance q, which takes one geometric draw for each gap, and a candidate is a miss with the
// true chance over q. All other links go to the hub. No window depends on the sizes of the job.
#pragma once
#include "../class_table.h"
#include "draws.h"
#include "workspace.h"

namespace {

// -ln(1 - v) for 0 <= v < 1, to a few last bits. Library functions differ between machines.
GG_INLINE double minus_log_of_rest(double v) {
  constexpr u64 kRootOfHalf = 0x3FE6A09E667F3BCDull;
  const u64 shifted = (kRootOfHalf - 1 - as_bits(1 - v) + (1ull << 52)) >> 52;  // 0 for v < 0.29
  const double mantissa = as_double(as_bits(1 - v) + (shifted << 52));
  const double halvings = as_double(shifted | as_bits(0x1p52)) - 0x1p52;
  const double gap = as_double(shifted ? as_bits(1 - mantissa) : as_bits(v));  // 1 - v has rounded
  const double z = gap / (2 - gap);
  double series = 0;  // of atanh(z) / z, with |z| < 0.172
  GG_UNROLL
  for (int term = 10; term >= 0; --term) series = series * (z * z) + 1.0 / (2 * term + 1);
  return 2 * z * series + halvings * 0.6931471805599453;
}

class Leaper {
 public:
  Leaper(const Law& model, Workspace& workspace)
      : law(model), classes(workspace.take<Class>(model.tail_capacity)) {}

  void start(Stream own) {
    stream = own;
    links = candidates = window_end = 0;
    next = kUndrawn;
    classes[0] = {1, 0, law.weight(1)};
    class_count = 1;
    const u64* entry = law.words(law.start_classes_at);
    for (u64 c = 0; c < law.start_class_count; ++c, entry += 2) {
      const u64 count = entry[1] - (c + 1 == law.start_class_count);  // the last has the hub
      if (entry[0] == 1)
        classes[0].count = count;
      else if (count)
        classes[class_count++] = {entry[0], count, law.weight(entry[0])};
      hub = entry[0];
    }
  }

  // `progress` gets the links that were added since it was last called.
  template <class Progress>
  void grow_to(u64 last, Progress progress) {
    for (u64 reported = links; links < last;) {
      if (next == kUndrawn) draw_candidate();
      const u64 gap = smaller(next, last) - links;
      hub += gap, classes[0].count += gap, links += gap;
      if (links < last) {
        if (next < window_end) settle_candidate();
        next = kUndrawn;
      }
      if (links == last || candidates % kCandidatesInWindow == 0)
        progress(links - reported), reported = links;
    }
  }

  // Calls `visit` with (degree, nodes) by rising degree.
  template <class Visit>
  GG_INLINE void each_class(Visit visit) const {
    for (u64 c = 0; c < class_count; ++c) visit(classes[c].degree, classes[c].count);
    visit(hub, 1);
  }

 private:
  // Of the nodes other than the hub, by rising degree. Only the leaves' may be empty.
  struct Class {
    u64 degree, count;
    double weight;
  };

  static constexpr u64 kUndrawn = ~0ull;
  static constexpr u64 kBatch = 32;
  static constexpr u64 kCandidatesInWindow = 1024;  // bounds the rounding that `inner` gathers

  static GG_INLINE double real(u64 whole) { return double(i64(whole)); }

  // Of all nodes but the hub, after this many more leaves.
  GG_INLINE double rest(u64 more) const {
    return inner + real(classes[0].count + more) * classes[0].weight;
  }

  GG_RARE void weigh_inner_nodes() {
    inner = 0;
    for (u64 c = 1; c < class_count; ++c) inner += real(classes[c].count) * classes[c].weight;
  }

  GG_RARE void open_window() {
    weigh_inner_nodes();
    const u64 length = hub / 16 + 1;
    window_end = links + length;
    most_rest = rest(length) + inner / 16;
    // From `rising_from` on the hub's weight does not fall, but for the rounding of its series.
    const double least = hub < law.rising_from ? 0 : law.weight(hub) * (1 - 1e-9);
    chance = most_rest < least ? most_rest / (most_rest + least) : 1;
    mean_gap = chance < 1 ? 1 / minus_log_of_rest(larger(chance, 1e-300)) : 0;
  }

  // Exponential numbers, many at a time, since one alone would be a long chain of operations.
  GG_RARE void draw_batch() {
    const u64* const words = draws.fill(stream, kLeapDraw, 2 * (candidates - 1), 2 * kBatch);
    for (u64 i = 0; i < kBatch; ++i)
      waits[i] = smaller(real(words[2 * i] >> 1) * 0x1p-63 + 0x1p-64, 1 - 0x1p-53);
    for (double& wait : waits) wait = minus_log_of_rest(wait);
  }

  // Sets `next` to the link that is the next candidate, or to the end of the window.
  GG_INLINE void draw_candidate() {
    if (links >= window_end || candidates % kCandidatesInWindow == 0) open_window();
    const u64 i = candidates++ % kBatch;
    if (i == 0) draw_batch();
    const double gap = waits[i] * mean_gap;
    next = gap < real(window_end - links) ? links + u64(i64(gap)) : window_end;
    place = real(draws.words[2 * i + 1] >> 11) * 0x1p-53 * chance;
  }

  GG_INLINE void settle_candidate() {
    const double others = rest(0), total = others + law.weight(hub);
    if (!GG_LIKELY(total >= kLeastTotal)) throw Halt{kNothingCanAttach};
    const double position = place * total;
    if (position < others)
      promote(class_at(position));
    else
      ++hub;
    ++classes[0].count, ++links;
    if (rest(window_end - links) > most_rest) window_end = links;
  }

  GG_INLINE u64 class_at(double position) const {
    u64 found = 0;
    for (u64 c = 0; c < class_count && position >= 0; ++c) {
      const double weight = real(classes[c].count) * classes[c].weight;
      if (weight > 0) found = c;
      position -= weight;
    }
    return found;
  }

  GG_INLINE void promote(u64 c) {
    const Class from = classes[c];
    if (from.degree == hub) {  // it becomes the hub, and the hub takes its place
      ++hub;
      return;
    }
    if (c + 1 == class_count || classes[c + 1].degree != from.degree + 1) insert_after(c);
    const double lost = c ? from.weight : 0;
    inner += classes[c + 1].weight - lost;
    ++classes[c + 1].count;
    if (--classes[c].count == 0 && c)
      __builtin_memmove(classes + c, classes + c + 1, (--class_count - c) * sizeof(Class));
    if (lost > inner) weigh_inner_nodes();  // the difference has lost digits
  }

  GG_RARE void insert_after(u64 c) {
    if (class_count == law.tail_capacity) throw Halt{kTableTooShort};
    __builtin_memmove(classes + c + 2, classes + c + 1, (class_count++ - c - 1) * sizeof(Class));
    const u64 degree = classes[c].degree + 1;
    classes[c + 1] = {degree, 0, law.weight(degree)};
  }

  const Law& law;
  Class* const classes;
  Stream stream;
  Draws draws;
  double waits[kBatch];
  u64 class_count, hub;  // the hub's degree, which is the largest
  u64 links, candidates, next, window_end;
  double inner;  // the weight of the classes past the leaves
  double most_rest, chance, mean_gap, place;
};

}  // namespace
