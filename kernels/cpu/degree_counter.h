// Degree statistics of a stored network, when nothing else is asked for.
#pragma once
#include <cstdlib>

#include "common_values.h"
#include "record.h"

namespace {

// Not std::sort, whose instances the linker would share between instruction sets.
inline void sort_rising(u32* values, u64 count) {
  if (count < 2) return;
  std::qsort(values, count, sizeof *values, [](const void* a, const void* b) {
    const u32 x = *static_cast<const u32*>(a), y = *static_cast<const u32*>(b);
    return (x > y) - (x < y);
  });
}

// A byte per node keeps the counters in cache. The few hubs that overflow theirs are listed.
class DegreeCounter {
 public:
  void attach(const Job& wanted, Workspace& workspace) {
    job = &wanted;
    const u64 nodes = job->sizes[job->size_count - 1];
    const u64 most_hubs = (nodes * job->links_per_node + job->start.links) / 128 + 1;
    low_bytes = workspace.take<u8>(nodes);
    carries = workspace.take<u32>(most_hubs);
    hub_degrees = workspace.take<u32>(most_hubs);
    counts = workspace.take_zeroed<u32>(256);
  }

  GG_RARE void measure(const i32* parents, const Control& control, Record& record) {
    i64 counted = i64(job->start.nodes), entry = counted;
    u8* const degrees = low_bytes;
    u32* carry_end = carries;
    for (i64 i = 0; i < counted; ++i) {
      degrees[i] = u8(job->start.degrees[i]);
      for (u32 carry = job->start.degrees[i] / 256; carry; --carry) *carry_end++ = u32(i);
    }
    for (u64 size = 0; size < job->size_count; ++size) {
      const i64 nodes = i64(job->sizes[size]);
      const i64 last_entry = entry + (nodes - counted) * i64(job->links_per_node);
      __builtin_memset(degrees + counted, int(job->links_per_node), u64(nodes - counted));
      in_stretches(control, entry, last_entry, [&](i64 first, i64 stop) {
        carry_end = add_links(degrees, parents + first, parents + stop, carry_end);
      });
      counted = nodes, entry = last_entry;
      const u32 bound = count_bytes(nodes, control);
      const u64 hubs = settle_hubs(u64(carry_end - carries));
      record.add_degrees(size, [&](auto add) {
        for (u32 k = 0; k <= bound; ++k) {
          add(k, counts[k]);
          counts[k] = 0;
        }
        for (u64 hub = 0; hub < hubs; ++hub) add(hub_degrees[hub], 1);
      });
    }
  }

 private:
  static GG_RARE u32* add_links(u8* degrees, const i32* target, const i32* end, u32* carry_end) {
    const auto add = [&](i32 node) {
      if (!GG_LIKELY(++degrees[u32(node)])) *carry_end++ = u32(node);
    };
    for (; end - target >= 4; target += 4)
      add(target[0]), add(target[1]), add(target[2]), add(target[3]);
    for (; target < end; ++target) add(*target);
    return carry_end;
  }

  // Returns a bound on the bytes.
  GG_RARE u32 count_bytes(i64 nodes, const Control& control) {
    const u8 least = u8(job->links_per_node);
    u32 largest = least + kCommonValues - 1u;
    in_stretches(control, 0, nodes, [&](i64 first, i64 stop) {
      const u8* const degrees = low_bytes + first;
      count_common_values(degrees, stop - first, least, counts + least, [&](i64 i) {
        ++counts[degrees[i]];
        largest = larger<u32>(largest, degrees[i]);
      });
    });
    return largest;
  }

  // Takes the hubs out of the byte counts, and lists their degrees in rising order.
  u64 settle_hubs(u64 carry_count) {
    sort_rising(carries, carry_count);
    u64 hubs = 0;
    for (u64 i = 0; i < carry_count; ++i) {
      if (i == 0 || carries[i] != carries[i - 1]) {
        hub_degrees[hubs++] = low_bytes[carries[i]];
        --counts[low_bytes[carries[i]]];
      }
      hub_degrees[hubs - 1] += 256;
    }
    sort_rising(hub_degrees, hubs);
    return hubs;
  }

  const Job* job;
  u8* low_bytes;
  u32 *carries, *hub_degrees, *counts;
};

}  // namespace
