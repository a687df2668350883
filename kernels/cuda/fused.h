// The fused kernel: a team of threads grows one network, measures it, and takes the next.
#pragma once
#include "../redirection.h"
#include "../shares.h"
#include "task.h"

namespace {

// A path of more links than this would keep one thread busy for too long. The kernel then gives up,
// and says so in the first word of the sums.
constexpr u32 kLongestPath = 2048;

struct Buffers {
  const Law& law;
  const u64* tables;
  const i32* targets;  // [link][batch]
  const u32* status;
  const u64* scales;  // [rung][batch]: the share of a unit of weight, as the bits of a double
  u64* sums;
};

// An Entry holds a node's number and a flag, and a Word two counts. With kGathers, a block serves
// just one block of the sums, and gathers small counts over many networks before it adds them.
template <class Entry, class Word, bool kGathers>
class FusedKernel {
 public:
  // gpugrow/_backends/gpu/placement.py sizes the three pieces of memory.
  GG_INLINE FusedKernel(const Task& wanted, Buffers given, u64* table_memory, u64* rare_memory,
                        u64* network_memory)
      : task(wanted),
        buffers(given),
        nodes(u32(task.nodes)),
        start(u32(task.start_nodes)),
        entries(start + u32(task.links)),
        cells(u32(task.common_cells)),
        rare_cells(u32(task.cells) - cells),
        follows_links(wants(task.pairs) || wants(task.in_component) || wants(task.out_component)) {
    squares = reinterpret_cast<u32*>(table_memory);
    largest = squares + 2, touched_count = squares + 3, rare_count = squares + 4;
    counts = squares + 6;
    gathered = counts + cells;
    touched = reinterpret_cast<Entry*>(gathered + (kGathers ? cells : 0));
    rare_counts = reinterpret_cast<u32*>(rare_memory), rare_touched = rare_counts + rare_cells;
    const u64 entry_words = (entries * sizeof(Entry) + 7) / 8;
    marks = reinterpret_cast<Entry*>(network_memory);
    words = reinterpret_cast<Word*>(network_memory + entry_words);
    parents = reinterpret_cast<Entry*>(words + nodes);  // only if links are followed
  }

  // Takes the realizations first, first + step, and so on.
  template <class Team>
  GG_INLINE void run(Team& team, u32 first, u32 step) const {
    const u32 size = team.size;
    team.each([&](u32 thread) { clear_tables(thread, size); });
    GG_ROLLED
    for (u32 i = first; i < u32(task.count); i += step) {
      const u32 column = u32(task.offset) + i;
      if (!task.grows && buffers.status[column] != kGrown) continue;
      team.each([&](u32 thread) { draw(thread, size, i, column); });
      team.each([&](u32 thread) { resolve(thread, size); });
      team.each([&](u32 thread) { count_degrees(thread, size); });
      if (follows_links) team.each([&](u32 thread) { follow_links(thread, size); });
      if (wants(task.in_component)) team.each([&](u32 thread) { count_components(thread, size); });
      team.each([&](u32 thread) { drain(thread, size, sums_of(i), column); });
    }
    if (kGathers) team.each([&](u32 thread) { add_gathered(thread, size, sums_of(first)); });
  }

 private:
  static constexpr u32 kFlag = 1u << (8 * sizeof(Entry) - 1);
  static constexpr u32 kHalf = 4 * sizeof(Word);
  static constexpr u32 kSumBits = 12;  // of a gathered word; the others hold the squares

  static GG_INLINE bool wants(const Cells& own) { return u32(own.first) != kNotWanted; }
  static GG_INLINE u32 low(Word word) { return u32(word & ((Word(1) << kHalf) - 1)); }
  static GG_INLINE u32 high(Word word) { return u32(word >> kHalf); }

  GG_INLINE const u32* halves(u64 at) const {
    return reinterpret_cast<const u32*>(buffers.tables + at);
  }
  GG_INLINE const u32* start_row(u32 row) const { return halves(task.start_at) + u64(row) * start; }

  GG_INLINE BlockSums sums_of(u32 i) const {
    return {task, buffers.tables, buffers.sums, (u32(task.first) + i) % kSumBlocks,
            u32(task.offset) + i};
  }

  GG_INLINE void count(const Cells& own, u32 bin, u32 amount = 1) const {
    if (GG_LIKELY(bin < u32(own.common_bins))) {
      const u32 cell = u32(own.first) + bin;
      if (atomic_add(counts + cell, amount) == 0)
        touched[atomic_add(touched_count, 1u)] = Entry(cell);
    } else {
      const u32 cell = u32(own.first_rare) + bin;
      if (atomic_add(rare_counts + cell, amount) == 0)
        rare_touched[atomic_add(rare_count, 1u)] = cell;
    }
  }

  GG_INLINE void count_value(const Cells& own, u32 value, u32 amount = 1) const {
    count(own, task.fine.of(buffers.tables, value), amount);
  }

  // In two halves, since shared memory adds 64 bits only by a loop of compare-and-swap.
  GG_INLINE void add_squares(Word sum) const {
    const u32 before = atomic_add(squares, u32(sum));
    if (sizeof(Word) == 4) return;
    if (const u32 above = u32((u64(before) + sum) >> 32)) atomic_add(squares + 1, above);
  }

  GG_INLINE void clear_tables(u32 thread, u32 size) const {
    GG_ROLLED
    for (u32 cell = thread; cell < (kGathers ? 2 : 1) * cells; cell += size) counts[cell] = 0;
    GG_ROLLED
    for (u32 cell = thread; cell < rare_cells; cell += size) rare_counts[cell] = 0;
    if (thread == 0) squares[0] = squares[1] = *largest = 0;
  }

  // Marks each link with its target, or with the flag and the earlier link whose target it takes.
  GG_INLINE void draw(u32 thread, u32 size, u32 i, u32 column) const {
    const u32 links = u32(task.links);
    if (thread == 0) *touched_count = *rare_count = 0;
    GG_ROLLED
    for (u32 node = thread; node < start; node += size) {
      words[node] = start_row(1)[node];
      if (follows_links) parents[node] = Entry(start_row(2)[node]);
    }
    if (!task.grows) {
      GG_ROLLED
      for (u32 node = start + thread; node < nodes; node += size) words[node] = 0;
      GG_ROLLED
      for (u32 link = thread; link < links; link += size)
        marks[start + link] = Entry(buffers.targets[link * task.batch + column]);
      return;
    }
    const Stream stream{task.seed, task.first + i};
    const Redirection model{buffers.law, buffers.law.start_cells, buffers.law.redirect_below,
                            start};
    const auto mark = [&](u32 link, u64 bits) {
      const Choice choice = LinkDraws{stream, link, link, bits}.choose(model, 1);
      marks[start + link] = Entry(choice.number + choice.passed_on * (kFlag + start));
      words[start + link] = 0;
    };
    GG_ROLLED
    for (u32 link = 2 * thread; link < links; link += 2 * size) {
      const auto block = stream.block(kCellDraw, link);
      mark(link, block.even());
      if (link + 1 < links) mark(link + 1, block.odd());
    }
  }

  // Leaves each link's target in `parents`, and each node's children in its word.
  GG_INLINE void resolve(u32 thread, u32 size) const {
    GG_ROLLED
    for (u32 entry = start + thread; entry < entries; entry += size) {
      u32 target = marks[entry];
      GG_ROLLED
      while (target >= kFlag) target = marks[target & (kFlag - 1)];
      if (follows_links) parents[entry] = Entry(target);
      atomic_add(words + target, Word(1));
    }
  }

  // Marks each node with its coarse bin, and a leaf with the flag. Most nodes have the least
  // degree, and would queue at one counter.
  GG_INLINE void count_degrees(u32 thread, u32 size) const {
    const u32 least = u32(task.links_per_node);
    u32 commonest = 0, most = 0;
    Word sum = 0;
    const auto visit = [&](u32 node, u32 other_links) {
      const u32 children = low(words[node]), k = children + other_links;
      sum += Word(k) * k;
      most = larger(most, k);
      commonest += k == least;
      if (k != least && wants(task.degree)) count_value(task.degree, k);
      if (follows_links)
        marks[node] = Entry(task.coarse.of(buffers.tables, k) | (children ? 0 : kFlag));
    };
    u32 node = thread;
    GG_ROLLED
    for (; node < start; node += size) visit(node, start_row(0)[node]);
    GG_ROLLED
    for (; node < nodes; node += size) visit(node, least);
    if (commonest && wants(task.degree)) count_value(task.degree, least, commonest);
    add_squares(sum);
    atomic_max(largest, most);
  }

  GG_INLINE void follow_links(u32 thread, u32 size) const {
    if (wants(task.pairs)) count_pairs(thread, size);
    if (wants(task.out_component)) count_paths(thread, size);
    if (wants(task.in_component)) climb_from_leaves(thread, size);
  }

  // At a rung, self-loops are counted apart, in row 0.
  GG_INLINE void count_pairs(u32 thread, u32 size) const {
    const u32 per_node = u32(task.links_per_node), start_links = u32(task.start_links);
    const auto add = [&](u32 row, u32 target) {
      count(task.pairs,
            (row & (kFlag - 1)) * u32(task.coarse.count) + (marks[target] & (kFlag - 1)));
    };
    GG_ROLLED
    for (u32 link = thread; link < start_links; link += size) {
      const u32 source = start_row(3)[2ull * link], target = start_row(3)[2ull * link + 1];
      add(task.is_rung && source == target ? 0 : marks[source], target);
    }
    GG_ROLLED
    for (u32 entry = start + thread; entry < entries; entry += size)
      add(marks[per_node == 1 ? entry : start + (entry - start) / per_node], parents[entry]);
  }

  // Node 0 is the root.
  GG_INLINE void count_paths(u32 thread, u32 size) const {
    GG_ROLLED
    for (u32 node = thread; node < nodes; node += size) {
      u32 length = 1;
      GG_ROLLED
      for (u32 above = node; above && length < kLongestPath; ++length) above = parents[above];
      if (length == kLongestPath) return give_up();
      count_value(task.out_component, length);
    }
  }

  // A word holds a node's descendants so far, and how many of its children are still to report.
  // The last child to report goes on upward with the total.
  GG_INLINE void climb_from_leaves(u32 thread, u32 size) const {
    GG_ROLLED
    for (u32 leaf = thread; leaf < nodes; leaf += size) {
      if (marks[leaf] < kFlag) continue;
      GG_ROLLED
      for (u32 node = leaf, component = 1, length = 1; node; ++length) {
        if (length == kLongestPath) return give_up();
        node = parents[node];
        const Word before = atomic_add(words + node, Word((Word(component) << kHalf) - 1));
        if (low(before) != 1) break;
        component += high(before) + 1;
      }
    }
  }

  GG_INLINE void give_up() const { atomic_add(buffers.sums, 1ull); }

  GG_INLINE void count_components(u32 thread, u32 size) const {
    u32 leaves = 0;
    GG_ROLLED
    for (u32 node = thread; node < nodes; node += size) {
      const u32 descendants = high(words[node]);
      leaves += descendants == 0;
      if (descendants) count_value(task.in_component, descendants + 1);
    }
    if (leaves) count_value(task.in_component, 1, leaves);
  }

  // Takes the network's counts out of its table, by the cells that it has touched.
  GG_INLINE void drain(u32 thread, u32 size, const BlockSums sums, u32 column) const {
    if (thread == 0) {
      sums.add_extremes(u64(squares[1]) << 32 | squares[0], 0, *largest);
      squares[0] = squares[1] = *largest = 0;
    }
    const u32 end = *touched_count;
    GG_ROLLED
    for (u32 i = thread; i < end; i += size) {
      const u32 cell = touched[i], found = counts[cell];
      counts[cell] = 0;
      if (kGathers && !task.is_rung)
        gather(sums, cell, found);
      else
        add(sums, cell, found, column);
    }
    GG_ROLLED
    for (u32 i = thread, rare_end = *rare_count; i < rare_end; i += size) {
      const u32 cell = rare_touched[i], found = rare_counts[cell];
      rare_counts[cell] = 0;
      add(sums, cells + cell, found, column);
    }
  }

  // A rung has only pairs, whose cells are thus in their own order.
  GG_INLINE void add(const BlockSums& sums, u32 cell, u32 found, u32 column) const {
    if (task.is_rung)
      add_at_rung(sums, cell, found, column);
    else
      sums.add_count(halves(task.places_at)[cell], found);
  }

  GG_INLINE void add_at_rung(const BlockSums& sums, u32 cell, u32 found, u32 column) const {
    const u32 beyond = u32(task.coarse.count) - 1, k = cell / (beyond + 1), l = cell % (beyond + 1);
    if (k == beyond || l == beyond) return;
    const double per_weight = as_double(buffers.scales[task.scales_at + column]) * kPairScale;
    const double weight = buffers.law.weight(k) + buffers.law.weight(l);
    sums.add_at_rung(task.width + 1 + k * beyond + l, found, share_of(weight, found, per_weight));
  }

  // Networks that fit the chip have counts below 2^16.
  GG_INLINE void gather(const BlockSums& sums, u32 cell, u32 found) const {
    if (task.kept_words) sums.keep(task.kept_counts + halves(task.places_at)[cell], found);
    const u32 sum = gathered[cell] % (1u << kSumBits) + found;
    const u64 square = u64(gathered[cell] >> kSumBits) + found * found;
    const bool fits = sum < 1u << kSumBits && square < 1u << (32 - kSumBits);
    gathered[cell] = fits ? u32(square) << kSumBits | sum : 0;
    if (!fits) pass_on(sums, cell, sum, square);
  }

  GG_INLINE void pass_on(const BlockSums& sums, u32 cell, u32 sum, u64 square) const {
    const u32 place = halves(task.places_at)[cell];
    sums.add_to_count(place, sum);
    add_with_carry(sums.squares(place), square);
  }

  GG_INLINE void add_gathered(u32 thread, u32 size, const BlockSums sums) const {
    GG_ROLLED
    for (u32 cell = thread; cell < cells; cell += size)
      if (const u32 both = gathered[cell])
        pass_on(sums, cell, both % (1u << kSumBits), both >> kSumBits);
  }

  const Task& task;
  const Buffers buffers;
  const u32 nodes, start, entries;  // an entry is a start node or an added link
  const u32 cells, rare_cells;      // the first are the common ones
  const bool follows_links;
  Word* words;
  u32 *squares, *largest, *touched_count, *counts, *gathered;
  u32 *rare_count, *rare_counts, *rare_touched;
  Entry *touched, *parents, *marks;
};

}  // namespace
