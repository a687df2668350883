// The counts of one realization. They join the sums only once it is whole.
#pragma once
#include "../bins.h"
#include "../kept_values.h"
#include "workspace.h"

namespace {

GG_INLINE u32 bin_of(const Axis& axis, u64 value) {
  return GG_LIKELY(value < kLookupSize) ? axis.lookup[value]
                                        : search_bin(axis.last, axis.bins, value);
}

// Adds `value` at `words`, carrying as far as needed.
GG_INLINE void add_wide(u64* words, u128 value) {
  u128 sum = (u128(words[1]) << 64 | words[0]) + value;
  words[0] = u64(sum);
  words[1] = u64(sum >> 64);
  if (!GG_LIKELY(sum >= value))
    for (words += 2; ++*words == 0;) ++words;
}

class Record {
 public:
  void attach(const Job& wanted, Workspace& workspace) {
    job = &wanted;
    counts = workspace.take<Count>(job->cells * job->size_count + 1);
    moments = workspace.take<WideCount>(job->moments * job->size_count);
  }

  GG_INLINE void clear() { count_end = counts, moment_end = moments; }
  GG_INLINE bool wants(Observable observable) const { return job->first_cell[observable] >= 0; }

  GG_INLINE u64 first_cell(u64 size, Observable observable) const {
    return size * job->cells + u64(job->first_cell[observable]);
  }

  // Each cell may be given once. Zeros are dropped without a branch.
  GG_INLINE void add_count(u64 cell, u64 value) {
    *count_end = {cell, value};
    count_end += value != 0;
  }

  // For the mean that comes with an observable.
  GG_INLINE void add_moment(u64 size, Observable observable, u128 value, u64 bin = 0) {
    *moment_end++ = {size * job->moments + u64(job->first_moment[observable]) + bin, value};
  }

  // For an observable that is nothing but its mean.
  GG_INLINE void add_if_observed(u64 size, Observable observable, u128 value, u64 bin = 0) {
    if (observes(*job, observable)) add_moment(size, observable, value, bin);
  }

  // For an observable of which a network has one value.
  GG_INLINE void add_value(u64 size, Observable observable, u64 value) {
    if (!wants(observable)) return;
    add_count(first_cell(size, observable) + bin_of(job->fine, value), 1);
    add_moment(size, observable, value);
  }

  // `each_class` calls its argument with (degree, nodes), by rising degree.
  template <class EachClass>
  GG_INLINE void add_degrees(u64 size, EachClass each_class) {
    const bool binned = wants(kDegree);
    const u64 first = binned ? first_cell(size, kDegree) : 0;
    const Axis fine = job->fine;
    auto binner = class_binner([&](u64 bin, u64 nodes) { add_count(first + bin, nodes); });
    u64 largest = 0;
    u128 squares = 0;
    each_class([&](u64 k, u64 nodes) {
      squares += u128(k * nodes) * k;
      largest = nodes ? k : largest;
      if (binned) binner.take(bin_of(fine, k), nodes);
    });
    if (binned) binner.finish(), add_moment(size, kDegree, squares);
    add_value(size, kMaxDegree, largest);
  }

  void add_to(const Sums& sums, u64 index) const {
    if (sums.kept.table) keep(sums.kept.table, sums.kept.row_of(index));
    const u64 row = index % kBlocks * job->size_count;
    u64* const block = sums.counts + row * job->cells;
    u64* const squares = sums.count_squares;
    for (const Count *count = counts, *end = count_end; count < end; ++count) {
      const Count entry = *count;
      if (end - count > kAhead) __builtin_prefetch(block + count[kAhead].cell, 1);
      block[entry.cell] += entry.value;
      add_wide(squares + 2 * entry.cell, u128(entry.value) * entry.value);
    }
    for (const WideCount* moment = moments; moment < moment_end; ++moment) {
      add_wide(sums.moments + 2 * (row * job->moments + moment->cell), moment->value);
      const u64 low = u64(moment->value), high = u64(moment->value >> 64);
      u64* square = sums.moment_squares + 4 * moment->cell;
      add_wide(square, u128(low) * low);
      if (!high) continue;
      add_wide(square + 1, u128(2 * high) * low);
      add_wide(square + 2, u128(high) * high);
    }
  }

 private:
  static constexpr i64 kAhead = 32;  // the sums of a ladder outgrow the cache

  struct Count {
    u64 cell, value;
  };
  struct WideCount {
    u64 cell;
    u128 value;
  };

  GG_RARE void keep(const u32* table, u64* row) const {
    for (const Count *count = counts, *end = count_end; count < end; ++count)
      each_kept_word(table, count->cell, [&](u32 word) { row[word] += count->value; });
    const u64 first_moment = job->size_count * job->cells;
    for (const WideCount *moment = moments, *end = moment_end; moment < end; ++moment)
      each_kept_word(table, first_moment + moment->cell,
                     [&](u32 word) { add_wide(row + word, moment->value); });
  }

  const Job* job;
  Count *counts, *count_end;
  WideCount *moments, *moment_end;
};

}  // namespace
