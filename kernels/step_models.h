// Models that choose each new node's target from the tree so far: the presets, compiled.
//
// Each draws the same numbers, in the same order, as its rule in gpugrow/_models/rules/.
// Its class there also gives it its name, its count of draws, its `numbers` and its `table`.
#pragma once
#include "law.h"
#include "node_weights.h"

#define GG_STEP_MODELS(ENTRY) \
  ENTRY(IsotropicRedirection) \
  ENTRY(EnhancedRedirection)  \
  ENTRY(Choice)               \
  ENTRY(FitnessByRejection)   \
  ENTRY(FitnessByWeight)      \
  ENTRY(Ageing)

namespace {

struct GrowingTree {
  i32* parents;  // -1 for the root
  u32* degrees;
  u64 nodes;
  u64 first_child;  // 0 if the root has a self-loop, and else 1

  // `memory` has `words_needed`, for the degrees.
  GG_INLINE void begin(const Law& law, i32* all_parents, u64* memory) {
    parents = all_parents, degrees = reinterpret_cast<u32*>(memory), nodes = law.start_nodes;
    for (u64 i = 0; i < nodes; ++i) {
      parents[i] = i ? i32(law.words(law.start_parents_at)[i]) : -1;
      degrees[i] = u32(law.words(law.start_degrees_at)[i]);
    }
    first_child = law.words(law.start_parents_at)[0] != 0;
  }

  static GG_INLINE u64 words_needed(u64 nodes) { return nodes / 2 + 1; }

  GG_INLINE void add_node(u64 target) {
    parents[nodes] = i32(target);
    degrees[nodes++] = 1;
    ++degrees[target];
  }

  GG_INLINE u64 parent(u64 node) const { return u64(larger(parents[node], 0)); }
};

// The draws of one call of a rule, which lie `stride` words apart.
struct CallDraws {
  const u64* bits;
  u64 stride;

  GG_INLINE double uniform(u32 draw) const {
    return double(i64(bits[draw * stride] >> 11)) * 0x1p-53;
  }
  GG_INLINE u64 below(u32 draw, u64 bound) const {
    return multiply_high(bits[draw * stride], bound);
  }
};

constexpr i64 kCallAgain = -1;

// A rule that accepts one call in N fails by chance once in e^100 nodes.
GG_INLINE u64 most_refusals(u64 nodes) { return 1'000'000 + 100 * nodes; }

// A branch would often be guessed wrongly.
GG_INLINE u64 either(bool is_first, u64 first, u64 second) {
  return second + ((first - second) & -u64(is_first));
}

// A model whose memory must hold zeros before it begins. A GPU clears that in a launch of its own.
struct NeedsZeros {};

// What a model may leave out.
struct StepModel {
  static constexpr bool kHasMarks = false;
  static GG_INLINE u64 words_needed(u64) { return 0; }

  // `memory` has `words_needed` for that many nodes.
  GG_INLINE void attach(const Law& own, u64*, u64) { law = &own; }
  GG_INLINE void mark(u64, CallDraws) {}
  GG_INLINE void begin(const GrowingTree&) {}
  // After the newest node has been linked to `target`.
  GG_INLINE void linked(const GrowingTree&, u64) {}

  GG_INLINE double number(u64 i) const { return as_double(law->words(law->step_numbers_at)[i]); }
  GG_INLINE double table(u64 i) const { return as_double(law->words(law->table_at)[i]); }

  const Law* law;
  Status status;  // why a call can never succeed
};

namespace step_models {

// numbers: r
struct IsotropicRedirection : StepModel {
  static GG_INLINE u64 words_needed(u64 nodes) { return 3 * nodes + 1; }

  GG_INLINE void attach(const Law& own, u64* memory, u64 nodes) {
    law = &own, r = number(0);
    lists = reinterpret_cast<List*>(memory), pool = reinterpret_cast<u32*>(memory + nodes);
  }

  GG_INLINE void begin(const GrowingTree& tree) {
    used = 0;
    for (u64 node = 0; node < tree.nodes; ++node) lists[node] = {0, 0};
    for (u64 node = 1; node < tree.nodes; ++node) add_child(tree.parent(node), node);
  }

  GG_INLINE i64 choose(const GrowingTree& tree, CallDraws random) const {
    const u64 node = random.below(0, tree.nodes), place = random.below(2, tree.degrees[node]);
    const List list = lists[node];
    const u64 neighbour = either(place < list.count, pool[list.first + place], tree.parent(node));
    return i64(either(random.uniform(1) < r, neighbour, node));
  }

  GG_INLINE void linked(const GrowingTree& tree, u64 target) {
    lists[tree.nodes - 1] = {0, 0};
    add_child(target, tree.nodes - 1);
  }

 private:
  // A node's children lie together, with room for two or the next power of two.
  struct List {
    u32 first, count;
  };

  GG_INLINE void add_child(u64 node, u64 child) {
    List list = lists[node];
    if (list.count > 1 && !(list.count & (list.count - 1))) {
      for (u32 i = 0; i < list.count; ++i) pool[used + i] = pool[list.first + i];
      list.first = used, used += 2 * list.count;
    }
    const u32 is_first = list.count == 0;
    list.first += is_first * used, used += 2 * is_first;
    pool[list.first + list.count++] = u32(child);
    lists[node] = list;
  }

  double r;
  List* lists;
  u32 *pool, used;
};

// table: the chance to stay, by the ancestor's degree
struct EnhancedRedirection : StepModel {
  GG_INLINE i64 choose(const GrowingTree& tree, CallDraws random) const {
    const u64 node = random.below(0, tree.nodes), ancestor = tree.parent(node);
    return i64(either(random.uniform(1) < table(tree.degrees[ancestor]), node, ancestor));
  }
};

// numbers: 1 for the smallest degree
struct Choice : StepModel {
  GG_INLINE void attach(const Law& own, u64*, u64) {
    law = &own, count = u32(own.step_draws), flip = number(0) != 0 ? ~0u : 0;
  }

  GG_INLINE i64 choose(const GrowingTree& tree, CallDraws random) const {
    u64 best = random.below(0, tree.nodes);
    u32 most = tree.degrees[best] ^ flip;
    for (u32 draw = 1; draw < count; ++draw) {
      const u64 node = random.below(draw, tree.nodes);
      const u32 degree = tree.degrees[node] ^ flip;
      best = either(degree > most, node, best);
      most = larger(most, degree);
    }
    return i64(best);
  }

  u32 count, flip;
};

// numbers: the largest fitness, how many are listed (none for a uniform one), and those. For a
// law, that count is minus the number of its pieces, and the table of fitness_laws.py follows.
struct WithFitness : StepModel {
  static constexpr bool kHasMarks = true;

  GG_INLINE void mark(u64 node, CallDraws random) {
    const i64 listed = i64(number(1));
    if (listed < 0)
      fitness[node] = quantile(u64(-listed), double(i64(random.below(0, kQuantiles))));
    else
      fitness[node] = listed ? number(2 + random.below(0, u64(listed))) : 1 - random.uniform(0);
  }

  // A row for each piece: its first rank, one over its length, and a polynomial's coefficients.
  GG_INLINE double quantile(u64 pieces, double rank) const {
    u64 row = 2;
    GG_ROLLED
    for (; pieces > 1; pieces -= pieces / 2)
      if (number(row + pieces / 2 * kRow) <= rank) row += pieces / 2 * kRow;
    const double t = (rank - number(row)) * number(row + 1) - 0.5;
    double value = 0;
    GG_ROLLED
    for (u64 column = 2; column < kRow; ++column) value = value * t + number(row + column);
    return larger(value, 1e-100);
  }

  static constexpr u64 kQuantiles = 1ull << 52, kRow = 10;

  double* fitness;
};

struct FitnessByRejection : WithFitness {
  static GG_INLINE u64 words_needed(u64 nodes) { return nodes; }

  GG_INLINE void attach(const Law& own, u64* memory, u64) {
    law = &own, largest = number(0), fitness = reinterpret_cast<double*>(memory);
  }

  GG_INLINE i64 choose(const GrowingTree& tree, CallDraws random) const {
    const u64 end = random.below(0, 2 * (tree.nodes - tree.first_child));
    const u64 child = tree.first_child + (end >> 1);
    const u64 node = either(end & 1, tree.parent(child), child);
    return i64(either(random.uniform(1) * largest < fitness[node], node, u64(kCallAgain)));
  }

  double largest;
};

// A total that is nearly zero would lose digits, and one that is infinite or NaN gives no target.
GG_INLINE Status status_of_total(double total) {
  if (GG_LIKELY(total >= kLeastTotal && total < as_double(kInfinityBits))) return kGrown;
  return total < kLeastTotal ? kNothingCanAttach : kTableTooShort;
}

// table: A_k
struct FitnessByWeight : WithFitness, NeedsZeros {
  static GG_INLINE u64 words_needed(u64 nodes) { return nodes + NodeWeights::words_needed(nodes); }

  GG_INLINE void attach(const Law& own, u64* memory, u64 nodes) {
    law = &own, fitness = reinterpret_cast<double*>(memory);
    weights.attach(fitness + nodes, nodes);
  }

  GG_INLINE void begin(const GrowingTree& tree) {
    for (u64 node = 0; node < tree.nodes; ++node) weigh(tree, node);
  }

  GG_INLINE i64 choose(const GrowingTree& tree, CallDraws random) {
    const u32 top = NodeWeights::levels_over(tree.nodes);
    status = status_of_total(weights.row(top)[0]);
    return status == kGrown ? i64(weights.descend(top, 0, random.uniform(0))) : kCallAgain;
  }

  GG_INLINE void linked(const GrowingTree& tree, u64 target) {
    weigh(tree, tree.nodes - 1), weigh(tree, target);
  }

  GG_INLINE void weigh(const GrowingTree& tree, u64 node) {
    weights.set(node, fitness[node] * table(tree.degrees[node]),
                NodeWeights::levels_over(tree.nodes));
  }

  NodeWeights weights;
};

// From the newest node back, the nodes are cut into blocks of the tree that are no longer than
// their age. A block is proposed by its weight times its largest factor, and rejection does the
// rest. table: A_k. numbers: 1 if the factor rises with the age, and then the factor of each age
struct Ageing : StepModel, NeedsZeros {
  static constexpr u32 kMostBlocks = 14;  // of one level

  static GG_INLINE u64 words_needed(u64 nodes) { return NodeWeights::words_needed(nodes); }

  GG_INLINE void attach(const Law& own, u64* memory, u64 nodes) {
    law = &own, rises = number(0) != 0;
    weights.attach(reinterpret_cast<double*>(memory), nodes);
    for (u32 level = 0; level < NodeWeights::kMostLevels; ++level)
      for (u32 i = 0; i < 2 * kMostBlocks; ++i) {
        const i64 place = i64(kMostBlocks) - i, length = 1ll << 3 * level;  // from the newest
        const i64 age = rises ? (place + 2) * length - 2 : place * length;
        bounds[level][i] = place > 0 ? factor(u64(smaller(age, i64(nodes)))) : 0;
      }
  }

  GG_INLINE void begin(const GrowingTree& tree) {
    for (u64 node = 0; node < tree.nodes; ++node) weigh(tree, node);
  }

  GG_INLINE i64 choose(const GrowingTree& tree, CallDraws random) {
    const u32 levels = u32(bit_length(tree.nodes + 1) + 1) / 3;
    const double most = rises ? factor(tree.nodes) : as_double(kInfinityBits);
    before[0] = 0;
    for (u32 level = 0; level < levels; ++level) {
      const Blocks blocks = blocks_of(level, tree.nodes);
      const double* const sums = weights.row(level) + blocks.first;
      for (u32 i = 0; i < kMostBlocks; ++i)
        bounded[level][i] = sums[i] * smaller(blocks.bounds[i], most);
      before[level + 1] = before[level] + added_in_pairs<kMostBlocks>(bounded[level]);
    }
    status = status_of_total(before[levels]);
    if (status != kGrown) return kCallAgain;
    double rest = random.uniform(0) * before[levels];
    u32 level = 0;
    for (u32 i = 1; i < levels; ++i) level += before[i] <= rest;
    rest -= before[level];
    const Blocks blocks = blocks_of(level, tree.nodes);
    const u32 block = pick_entry<kMostBlocks>(bounded[level], rest);
    const u64 node = weights.descend(level, blocks.first + block, random.uniform(1));
    const double* const bound = blocks.bounds + block;
    const double needed = random.uniform(2) * smaller(*bound, most);
    // The factor itself would miss the cache. If it falls, it is above the bound two blocks back.
    if (!rises && bound >= bounds[level] + 2 && needed < 0.999 * bound[-2]) return i64(node);
    return needed < factor(tree.nodes - node) ? i64(node) : kCallAgain;
  }

  GG_INLINE void linked(const GrowingTree& tree, u64 target) {
    weigh(tree, tree.nodes - 1), weigh(tree, target);
  }

  GG_INLINE void weigh(const GrowingTree& tree, u64 node) {
    set(tree, node, table(tree.degrees[node]));
  }

  // A draw reads only the sums over nodes that are all born.
  GG_INLINE void set(const GrowingTree& tree, u64 node, double weight) {
    weights.set(node, weight, u32(bit_length(node ^ tree.nodes) - 1) / 3);
  }

 private:
  struct Blocks {
    u64 first;
    const double* bounds;
  };

  GG_INLINE double factor(u64 age) const { return number(1 + age); }

  GG_INLINE Blocks blocks_of(u32 level, u64 nodes) const {
    const i64 stop = i64((nodes + 1) >> 3 * level) - 1, first = larger((stop - 7) & -8ll, 0ll);
    return {u64(first), bounds[level] + kMostBlocks - (stop - first)};
  }

  bool rises;
  NodeWeights weights;
  double bounds[NodeWeights::kMostLevels][2 * kMostBlocks];
  // Of the present call. As members, they take no stack on a GPU.
  double bounded[NodeWeights::kMostLevels][kMostBlocks], before[NodeWeights::kMostLevels + 1];
};

}  // namespace step_models

}  // namespace
