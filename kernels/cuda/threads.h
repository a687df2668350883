// What a GPU thread does on its own. Such threads meet only in the sums, so any order will do.
#pragma once
#include "../degree_classes.h"
#include "../degree_counts.h"
#include "../outflows.h"
#include "../redirection.h"
#include "../shares.h"
#include "machine.h"
#include "task.h"

namespace {

// `streams` holds a seed and an index for each realization of the batch.
GG_INLINE Stream stream_of(const u64* streams, u64 realization) {
  return {streams[2 * realization], streams[2 * realization + 1]};
}

// Fills one entry of targets[links][batch], counted from the row of `first_link`.
GG_INLINE void redirect_thread(const Law& law, const u64* streams, i32* targets, u32 batch,
                               u64 first_link, u32 entry) {
  const u64 link = first_link + entry / batch;
  targets[first_link * batch + entry] =
      i32(follow_redirections(law, stream_of(streams, entry % batch), link));
}

constexpr u32 kSavedWords = 32;  // the registers of a realization, between launches
constexpr u32 kLinkReached = kSavedWords - 1;

template <class Table>
GG_INLINE void save_registers(const Table& table, ThreadMachine::Array<u64> saved) {
  table.head.save(saved);
  saved[kHeadClasses] = table.total;
  saved[kHeadClasses + 1] = as_bits(table.scale);
  saved[kHeadClasses + 2] = table.tail.slots;
  saved[kHeadClasses + 3] = table.tail.height;
  saved[kHeadClasses + 4] = table.first_free;
}

template <class Table>
GG_INLINE void restore_registers(Table& table, ThreadMachine::Array<u64> saved) {
  table.head.restore(saved);
  table.total = saved[kHeadClasses];
  table.scale = as_double(saved[kHeadClasses + 1]);
  table.tail.slots = u32(saved[kHeadClasses + 2]);
  table.tail.height = u32(saved[kHeadClasses + 3]);
  table.first_free = u32(saved[kHeadClasses + 4]);
}

// One Philox block serves two links.
class PairedDraws {
 public:
  GG_INLINE PairedDraws(Stream own, Purpose why, u64 first_link)
      : stream(own), purpose(why), spare(stream.draw(purpose, first_link | 1)) {}

  // For each link in turn.
  GG_INLINE u64 next(u64 link) {
    if (u32(link) & 1) return spare;
    const auto block = stream.block(purpose, link);
    spare = block.odd();
    return block.even();
  }

 private:
  Stream stream;
  Purpose purpose;
  u64 spare;
};

// With several links per node a draw depends on the node's others, so a thread takes a whole
// realization of targets[links][batch].
GG_INLINE void redirect_links_thread(const Law& law, const u64* streams, i32* all_targets,
                                     u32 batch, u64 first_link, u64 last_link, u32 realization) {
  const ThreadMachine::Array<i32> targets{all_targets + realization, batch};
  const Stream stream = stream_of(streams, realization);
  PairedDraws first_attempts(stream, kCellDraw, first_link);
  GG_ROLLED
  for (u64 link = first_link, earlier = first_link; link < last_link; ++link) {
    if (link - earlier == law.links) earlier = link;
    LinkDraws draws{stream, link, earlier, first_attempts.next(link)};
    targets[link] = draws.target(law, u32(law.links), targets);
  }
}

// Takes one realization on to `last_link` added links; with 0, it loads the start graph. All arrays
// but `streams` have the realization as their last axis.
template <bool kOneLink, class Members>
GG_INLINE void classes_thread(const Law& law, const u64* streams, u64* state, u32* status,
                              Members members, u32 batch, u64 last_link, u32 realization) {
  const ThreadMachine::Array<u64> saved{state + realization, batch};
  const u64 first_link = last_link ? saved[kLinkReached] : 0;
  if (last_link && first_link == last_link) return;
  DegreeClasses<ThreadMachine, Members> sampler;
  sampler.attach(law, saved + kSavedWords);
  sampler.members = members;
  sampler.stream = stream_of(streams, realization);
  if (last_link == 0) {
    sampler.start();
  } else {
    restore_registers(sampler.table, saved);
    sampler.table.status = Status(status[realization]);
  }
  PairedDraws class_draws(sampler.stream, kClassDraw, first_link);
  PairedDraws member_draws(sampler.stream, kMemberDraw, first_link);
  const bool draws_members = kOneLink ? Members::kStored : sampler.needs_member_draws(law);
  u32 picked = 0, drawn = 0;
  GG_ROLLED
  for (u64 link = first_link; link < last_link && sampler.table.status == kGrown; ++link) {
    const u64 class_bits = class_draws.next(link);
    const u64 member_bits = draws_members ? member_draws.next(link) : 0;
    if (kOneLink) {
      sampler.add_leaf(link, class_bits, member_bits);
    } else {
      sampler.pick_target(link, class_bits, member_bits, picked);
      if (++drawn < law.links) continue;
      sampler.add_picking_node(picked);
      picked = drawn = 0;
    }
  }
  save_registers(sampler.table, saved);
  saved[kLinkReached] = last_link;
  status[realization] = sampler.table.status;
}

GG_INLINE ClassTable<ThreadMachine> saved_classes(const Law& law, u64* state, u32 batch,
                                                  u32 realization) {
  ClassTable<ThreadMachine> table;
  table.attach(law, ThreadMachine::Array<u64>{state + realization, batch} + kSavedWords);
  return table;
}

// Adds the degree statistics of one realization to the sums. `degree` is a place in the sums here.
GG_INLINE void sum_classes_thread(const ClassTable<ThreadMachine>& table, const BlockSums sums) {
  const Task& task = sums.task;
  auto binner =
      class_binner([&](u64 bin, u64 nodes) { sums.add_count(task.degree.first + bin, nodes); });
  u64 largest = 0, low = 0, high = 0;
  table.each_class([&](u64 k, u64 nodes) {
    const u64 product = k * nodes * k;
    low += product;
    high += multiply_high(k * nodes, k) + (low < product);
    largest = nodes ? k : largest;
    if (task.degree.first != kNotWanted) binner.take(task.fine.of(sums.tables, k), nodes);
  });
  binner.finish();
  sums.add_extremes(low, high, largest);
}

// The same at a rung of sharp means. Returns the share of a unit of weight.
GG_INLINE double sum_rung_thread(const ClassTable<ThreadMachine>& table, const BlockSums sums) {
  return each_share(table, sums.task.width,
                    [&](u64 k, u64 nodes, u64 share) { sums.add_at_rung(k, nodes, share); });
}

// Writes the classes of one realization to census[2][rows][batch]: degrees, then node counts.
GG_INLINE void census_thread(const Law& law, u64* state, u64* census, u32 batch, u32 rows,
                             u32 realization) {
  const auto table = saved_classes(law, state, batch, realization);
  const ThreadMachine::Array<u64> out{census + realization, batch};
  u32 row = 0;
  const auto write = [&](u64 k, u64 nodes) { out[row] = k, out[rows + row] = nodes, ++row; };
  table.each_class(write);
  while (row < rows) write(0, 0);
}

// For sharp means, writes the first classes of one realization to rung[3 * rows + 1][batch]: their
// degrees, nodes and shares, and last the share of a unit of weight, as the bits of a double.
GG_INLINE void rung_thread(const Law& law, u64* state, u64* rung, u32 batch, u32 rows, u64 width,
                           u32 realization) {
  const auto table = saved_classes(law, state, batch, realization);
  const ThreadMachine::Array<u64> out{rung + realization, batch};
  u32 row = 0;
  const auto write = [&](u64 k, u64 nodes, u64 share) {
    out[row] = k, out[rows + row] = nodes, out[2 * rows + row] = share, ++row;
  };
  const double per_weight = each_share(table, width, write);
  while (row < rows) write(0, 0, 0);
  out[3 * rows] = as_bits(per_weight);
}

// Of one realization, in degrees[nodes][batch] and above[largest degree + 1][batch].
GG_INLINE DegreeCounts<ThreadMachine::Array<u32>> saved_degrees(const Law& law, u32* degrees,
                                                                u32* above, u32 batch,
                                                                u32 realization) {
  return {law, {degrees + realization, batch}, {above + realization, batch}};
}

// For sharp means with several links per node, adds one realization to rung[cell][block][2].
template <class Source>
GG_INLINE void outflows_thread(const Law& law, const Source& source, const u64* streams,
                               u64* scratch, u64* rung, u32 batch, u64 link, u64 width,
                               u32 realization) {
  const Stream stream = stream_of(streams, realization);
  const u32 block = u32(stream.index % kSumBlocks);
  Outflows<ThreadMachine::Array<u64>>(law, source, {scratch + realization, batch})
      .each(stream, link, width,
            [&](u64 k, u64 nodes, u64 outflow) { add_to_rung(rung, k, block, nodes, outflow); });
}

}  // namespace
