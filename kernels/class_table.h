// The nodes of a network grouped by degree, with the integer weight of each group.
//
// Classes 1 to kHeadClasses hold the nodes of those degrees, and their running sums stay in
// registers. Each larger degree that occurs takes a slot of the tail, so there are at most
// 2 sqrt(links) classes however large the hubs grow. Class 0 closes the list to a ring.
//
// A node weighs floor(A_k * scale). The sums of these integers never drift, and the sampler
// makes up for the rounding (degree_classes.h).
#pragma once
#include "law.h"
#include "sum_tree.h"

namespace {

constexpr u32 kHeadClasses = 16;
constexpr u32 kFirstTailClass = kHeadClasses + 1;
constexpr u32 kClassWords = 8;
constexpr u32 kHeadWords = 9 * 16;  // rounded up, so that the tree's rows stay aligned
// Weights are cut off here, and a total that reaches it is rescaled before the next draw.
constexpr u64 kWeightLimit = 1ull << 61;

template <class Machine>
struct ClassTable {
  using Words = typename Machine::template Array<u64>;

  typename Machine::Head head;
  u64 total;
  double scale;
  const Law* law;
  Words records;
  SumTree<Machine> tail;
  u32 first_free;  // released classes, chained through `higher`
  Status status;

  static GG_INLINE u64 words_needed(const Law& law) {
    return kHeadWords + (kClassWords + 2) * law.tail_capacity;
  }

  GG_INLINE void attach(const Law& model, Words memory) {
    law = &model;
    records = memory;
    tail.words = memory + (kHeadWords + kClassWords * model.tail_capacity);
    tail.capacity = u32(model.tail_capacity);
  }

  GG_INLINE u64& degree(u32 c) const { return records[kClassWords * c]; }
  GG_INLINE u64& weight(u32 c) const { return records[kClassWords * c + 1]; }
  // Nodes of a larger degree, which is also where c starts when nodes are sorted by falling degree.
  GG_INLINE u64& above(u32 c) const { return records[kClassWords * c + 2]; }
  GG_INLINE u64& lower(u32 c) const { return records[kClassWords * c + 3]; }
  GG_INLINE u64& higher(u32 c) const { return records[kClassWords * c + 4]; }
  // Members that the arriving node has already linked to. They come first in their class.
  GG_INLINE u64& taken(u32 c) const { return records[kClassWords * c + 5]; }

  GG_INLINE u64 nodes() const { return above(0); }
  GG_INLINE u64 count(u32 c) const { return above(u32(lower(c))) - above(c); }
  GG_INLINE u64 barred(u32 c) const { return law->repeats ? 0 : taken(c); }
  GG_INLINE u32 next(u32 c) const { return u32(higher(c)); }
  GG_INLINE double weight_of(u64 k) const { return law->weight(k); }

  GG_INLINE void load_start_graph() {
    status = kGrown;
    total = 0;
    head.clear();
    tail.clear();
    first_free = 0;
    const u64* entry = law->words(law->start_classes_at);
    const u64* end = entry + 2 * law->start_class_count;
    u64 remaining = law->start_nodes;
    GG_ROLLED
    for (u32 c = 0; c <= kHeadClasses; ++c) {
      if (entry < end && entry[0] == c) remaining -= entry[1], entry += 2;
      degree(c) = c;
      above(c) = remaining;
      lower(c) = c ? c - 1 : kHeadClasses;
      higher(c) = c < kHeadClasses ? c + 1 : 0;
      taken(c) = 0;
    }
    for (u32 c = kHeadClasses; entry < end; entry += 2) {
      c = insert_after(c, entry[0], 0);
      above(c) = remaining -= entry[1];
    }
    rescale();
  }

  // A machine may put off counting the moves within the head, until this is called.
  GG_INLINE void update_counts() { head.update_counts(*this); }

  GG_INLINE u32 find(u64 position) const {
    if (position < head.total()) return head.count_up_to(position) + 1;
    return tail.find(position - head.total()) + kFirstTailClass;
  }

  GG_INLINE void add_weight(u32 c, u64 change) {
    total += change;
    if (c <= kHeadClasses)
      head.add_from(c - 1, change);
    else
      tail.add(c - kFirstTailClass, change);
  }

  // Gives the first member of c one more link, and returns its new class. `lost` is the weight
  // that it still has in the sums.
  GG_INLINE u32 promote(u32 c, u64 lost) {
    const u64 k = degree(c) + 1;
    const bool alone = c > kHeadClasses && count(c) == 1;
    u32 up = next(c);
    if (degree(up) != k) {
      const u64 gained = integer_weight(k);
      if (alone) {
        degree(c) = k;
        weight(c) = gained;
        add_weight(c, gained - lost);
        return c;
      }
      up = insert_after(c, k, gained);
    }
    ++above(c);
    if (lost) add_weight(c, 0 - lost);
    add_weight(up, weight(up));
    if (alone) release(c);
    return up;
  }

  GG_INLINE u64 integer_weight(u64 k) const {
    return u64(i64(smaller(law->weight(k) * scale, double(kWeightLimit))));
  }

  GG_INLINE int fresh_total_bits() const {
    return smaller(bit_length(nodes()) + int(law->fine_bits), 58);
  }

  GG_INLINE bool is_coarse() const { return bit_length(total) < fresh_total_bits(); }

  GG_INLINE void keep_in_range() {
    if (!GG_LIKELY(total < kWeightLimit)) rescale();
  }

  // Picks the power of two that suits the present weights. False if nothing has any weight.
  GG_RARE bool rescale() {
    update_counts();
    double sum = 0;
    GG_ROLLED
    for (u32 c = 1; c; c = next(c))
      if (const u64 members = count(c) - barred(c)) sum += law->weight(degree(c)) * double(members);
    if (as_bits(sum) == kInfinityBits) status = kTableTooShort;
    const bool can_attach = sum >= kLeastTotal && status == kGrown;
    const i64 exponent = can_attach ? fresh_total_bits() - (i64(as_bits(sum) >> 52) - 1023) : 0;
    scale = as_double(u64(exponent + 1023) << 52);
    total = 0;
    head.clear();
    tail.zero_weights();
    GG_ROLLED
    for (u32 c = 1; c; c = next(c)) {
      // After a failure nothing has weight, so the steps until it is noticed do no harm.
      weight(c) = status == kGrown ? integer_weight(degree(c)) : 0;
      if (const u64 members = count(c) - barred(c)) add_weight(c, weight(c) * members);
    }
    if (status == kGrown) head.note_weights(*this);
    return can_attach;
  }

  // Calls `visit` with (degree, nodes) by rising degree, up to the largest degree that occurs.
  template <class Visit>
  GG_INLINE void each_class(Visit visit) const {
    const u64 top = degree(u32(lower(0)));
    u64 root = top >= kRootMark ? top - kRootMark : 0;
    GG_ROLLED
    for (u32 c = 1; c && above(u32(lower(c))) && degree(c) < kRootMark; c = next(c)) {
      if (root && root <= degree(c)) visit(root, 1), root = 0;
      visit(degree(c) - law->lift, count(c));
    }
    if (root) visit(root, 1);
  }

 private:
  GG_INLINE u32 insert_after(u32 c, u64 k, u64 weight_of_member) {
    u32 fresh = first_free;
    if (fresh)
      first_free = next(fresh);
    else
      fresh = tail.append(total - head.total()) + kFirstTailClass;
    degree(fresh) = k;
    weight(fresh) = weight_of_member;
    above(fresh) = above(c);
    taken(fresh) = 0;
    lower(fresh) = c;
    higher(fresh) = higher(c);
    lower(next(c)) = fresh;
    higher(c) = fresh;
    return fresh;
  }

  GG_INLINE void release(u32 c) {
    higher(u32(lower(c))) = higher(c);
    lower(next(c)) = lower(c);
    higher(c) = first_free;
    first_free = c;
  }
};

}  // namespace
