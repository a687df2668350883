// A node with several distinct links, with the head's sums in registers, in 32 bits.
//
// It draws on the same integer line as DegreeClasses::pick_target, and promotes in the tail in the
// same order. A node with any unusual draw is taken back, and left to the whole sampler.
#pragma once
#include "stretch.h"

namespace {

struct HeadRow {
  static constexpr u32 kParts = kHeadClasses / kLanes;
  Narrow parts[kParts];
  u64 line;

  GG_INLINE i32& operator[](u32 j) { return reinterpret_cast<i32*>(parts)[j]; }

  GG_INLINE void operator+=(const HeadRow& change) {
    GG_UNROLL
    for (u32 part = 0; part < kParts; ++part) parts[part] += change.parts[part];
    line += change.line;
  }

  GG_INLINE u32 count_up_to(u64 position) const { return u32(__builtin_ctz(beyond(position))); }
  GG_INLINE bool has_below(u64 position, u32 count) const {
    return beyond(position) == ~0u << count;
  }

  // A bit for each sum that lies past the position, and for all that would follow them.
  GG_INLINE u32 beyond(u64 position) const {
    const i32 limit = i32(smaller(position, 0x7FFFFFFFull));
    u32 found = ~0u << kHeadClasses;
    GG_UNROLL
    for (u32 part = 0; part < kParts; ++part)
      found |= Lanes::signs(parts[part] > limit) << part * kLanes;
    return found;
  }
};

class PickShortcut {
 public:
  template <class Table>
  GG_INLINE bool suits(const Table& table) {
    if (table.status != kGrown) return false;
    if (table.scale != scale) tabulate(table);
    return table.head.total() < largest_head && table.total < kWeightLimit / 2;
  }

  // Adds nodes until it has `most`, or one is unusual. Returns how many.
  template <class Table>
  GG_RARE u64 add_nodes(Table& table, const u64* bits, u64 most) {
    const u64 links = table.law->links, first = table.nodes();
    HeadRow loaded;
    for (u32 j = 0; j < kHeadClasses; ++j) loaded[j] = i32(table.head.sums[j]);
    loaded.line = table.total + first;
    HeadRow head = loaded;
    u64 nodes = first;
    u32 guesses[kGuessedNodes * kHeadClasses], *guess = guesses, *guessed = guesses;
    for (; nodes < first + most; ++nodes) {
      // Sums of a few nodes ago nearly always give the class, and no search then waits for another.
      if (guess == guessed) {
        guess = guessed = guesses;
        for (u64 i = 0, end = smaller(kGuessedNodes, first + most - nodes) * links; i < end; ++i)
          *guessed++ = head.count_up_to(multiply_high(bits[i], head.line));
      }
      HeadRow left = head, next = head;
      u32 late[kHeadClasses], late_count = 0;  // the picks that are promoted in the tail
      const u64 before = table.total;
      for (const u64* const end = bits + links; bits < end; ++bits) {
        const u64 position = multiply_high(*bits, left.line);
        u32 below = *guess++;
        if (GG_SELDOM(!left.has_below(position, below))) below = left.count_up_to(position);
        left += barring[below], next += promoting[below];
        if (GG_LIKELY(below < kHeadClasses - 1)) continue;
        const u32 c =
            below < kHeadClasses ? kHeadClasses : tail_class(table, left.line - nodes - position);
        if (GG_SELDOM(!c || table.integer_weight(table.degree(c) + 1) >= kHeavy)) {
          while (late_count--)
            if (const u32 own = late[late_count]; own > kHeadClasses)
              table.add_weight(own, table.weight(own));
          store(table, head, nodes);
          return nodes - first;
        }
        if (c > kHeadClasses)
          table.add_weight(c, 0 - table.weight(c)), left.line -= table.weight(c);
        late[late_count++] = c;
      }
      for (u32 pick = 0; pick < late_count; ++pick) table.promote(late[pick], 0);
      next += arriving;
      next.line += table.total - before;
      head = next;
    }
    store(table, head, nodes);
    return most;
  }

 private:
  // No stretch of lighter nodes takes the total to kWeightLimit.
  static constexpr u64 kHeavy = 1ull << 48;
  static constexpr u64 kGuessedNodes = 16;

  template <class Table>
  GG_RARE void tabulate(const Table& table) {
    scale = table.scale;
    const auto row = [&](u32 c, u64 sign) {
      HeadRow change{{}, sign * table.weight(c)};
      for (u32 j = c - 1; j < kHeadClasses; ++j) change[j] = i32(change.line);
      return change;
    };
    u64 lightest = kHeavy, heaviest = 0;
    for (u32 c = 1; c <= kHeadClasses; ++c) {
      lightest = smaller(lightest, table.weight(c)), heaviest = larger(heaviest, table.weight(c));
    }
    constexpr u64 kLimit = 1ull << 31, kSteps = 2 * Draws::kMost;
    // The counts are later found from the sums, which takes a weight in each class.
    largest_head = lightest && heaviest < kLimit / kSteps ? kLimit - kSteps * heaviest : 0;
    if (!largest_head) return;
    for (u32 c = 1; c <= kHeadClasses; ++c) {
      promoting[c - 1] = barring[c - 1] = row(c, ~0ull);
      if (c < kHeadClasses) promoting[c - 1] += row(c + 1, 1);
    }
    arriving = row(u32(table.law->links), 1);
    ++arriving.line;
  }

  template <class Table>
  static GG_INLINE void store(Table& table, HeadRow head, u64 nodes) {
    for (u32 j = 0; j < kHeadClasses; ++j) table.head.sums[j] = u64(head[j]);
    table.total = head.line - nodes;
    table.above(0) = nodes;
    table.head.counts_lag = true;
  }

  // By the classes below a pick. The last rows stand for the tail, and are empty.
  HeadRow barring[kHeadClasses + 1] = {}, promoting[kHeadClasses + 1] = {}, arriving;
  double scale = 0;
  u64 largest_head = 0;
};

}  // namespace
