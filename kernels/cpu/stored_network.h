// One grown network, as the counters see it.
#pragma once
#include "job.h"

namespace {

struct StoredNetwork {
  const i32* entries;  // the parent of each start node, and then the target of each added link
  const u32* offsets;  // each added node's first link, and then the end; null unless they vary
  i64 start_nodes, links_each;

  StoredNetwork() = default;
  StoredNetwork(const Job& job, const i32* grown, const u32* first_links = nullptr)
      : entries(grown),
        offsets(first_links),
        start_nodes(i64(job.start.nodes)),
        links_each(i64(job.links_per_node)) {}

  // Of an added node. It is also where the entries of all earlier nodes end.
  GG_INLINE i64 first_entry(i64 node) const {
    const i64 added = node - start_nodes;
    return start_nodes + (offsets ? offsets[added] : added * links_each);
  }
};

}  // namespace
