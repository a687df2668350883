// The observables that take no shortcut through a tree, for any network.
#pragma once
#include "reach_counter.h"
#include "triangle_counter.h"

namespace {

class GraphCounter {
 public:
  // The other counters have all the rest.
  static bool counts(const Job& job, Observable observable) {
    switch (observable) {
      case kDegree:
      case kDegreePairs:
      case kAgeDegree:
      case kMaxDegree:
      case kHeight:
        return false;
      case kInComponent:
      case kOutComponent:
      case kDiameter:
      case kRootDegree:
      case kLeader:
      case kLeadChanges:
        return !job.start.parents || job.links_per_node != 1;
      default:
        return true;
    }
  }

  // The job observes only what this counts.
  void attach(const Job& wanted, Workspace& workspace) {
    job = &wanted;
    if (observes_any(*job, {kInDegree, kOutDegree}) || follows_lead()) {
      degrees = workspace.take<u32>(job->sizes[job->size_count - 1]);
      binned.attach(*job, workspace);
    }
    if (TriangleCounter::is_wanted(*job)) triangles.attach(*job, workspace);
    if (ReachCounter::is_wanted(*job)) reach.attach(*job, workspace);
  }

  GG_RARE void measure(const StoredNetwork& network, const Control& control, Record& record) {
    for (u64 size = 0; size < job->size_count; ++size) {
      const NetworkLinks links{job->start, network, i64(job->sizes[size]), control};
      record.add_if_observed(size, kLinkCount, links.count());
      for (const Observable degree : {kInDegree, kOutDegree}) {
        if (!record.wants(degree)) continue;
        __builtin_memset(degrees, 0, u64(links.nodes) * sizeof(u32));
        links.each(
            [&](u32 source, u32 target) { ++degrees[degree == kInDegree ? target : source]; });
        binned.write(degrees, links.nodes, size, degree, record);
      }
      if (follows_lead()) follow_lead(links, size, record);
      if (TriangleCounter::is_wanted(*job)) triangles.measure(links, size, record);
      if (ReachCounter::is_wanted(*job)) reach.measure(links, size, record);
    }
  }

 private:
  bool follows_lead() const { return observes_any(*job, {kRootDegree, kLeader, kLeadChanges}); }

  // The lead is judged after all links of a newcomer. A tie with the leader leaves it where it is,
  // and of several nodes that pass it together the oldest takes it.
  void follow_lead(const NetworkLinks& links, u64 size, Record& record) {
    const StoredNetwork& network = links.network;
    u32 leader = 0, changes = 0;
    each_rising(links.control, 0, network.start_nodes, [&](i64 node) {
      degrees[node] = job->start.degrees[node];
      if (degrees[node] > degrees[leader]) leader = u32(node);
    });
    each_rising(links.control, network.start_nodes, links.nodes, [&](i64 node) {
      const i64 first = network.first_entry(node), end = network.first_entry(node + 1);
      degrees[node] = u32(end - first);
      for (i64 entry = first; entry < end; ++entry) ++degrees[network.entries[entry]];
      u32 best = u32(node);
      for (i64 entry = first; entry < end; ++entry) {
        const u32 target = u32(network.entries[entry]);
        if (degrees[target] > degrees[best] || (degrees[target] == degrees[best] && target < best))
          best = target;
      }
      if (degrees[best] > degrees[leader]) leader = best, ++changes;
    });
    record.add_value(size, kRootDegree, degrees[0]);
    record.add_value(size, kLeader, leader + 1ull);
    record.add_value(size, kLeadChanges, changes);
  }

  const Job* job;
  u32* degrees;
  BinnedValues binned;
  TriangleCounter triangles;
  ReachCounter reach;
};

}  // namespace
