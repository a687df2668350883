// Triangles, clustering and the degrees of neighbours, in the simple graph of a network.
#pragma once
#include "adjacency.h"
#include "record.h"

namespace {

// A ratio is summed in these units, rounded to the nearest. The registry knows them too.
constexpr int kRatioBits = 48;

class TriangleCounter {
 public:
  static bool is_wanted(const Job& job) {
    return observes_any(job, {kSimpleDegree, kTriangles, kClustering, kMeanClustering,
                              kTransitivity, kNeighbourDegree, kAssortativity, kHasAssortativity});
  }

  void attach(const Job& wanted, Workspace& workspace) {
    job = &wanted;
    const u64 most_nodes = job->sizes[job->size_count - 1];
    lower.attach(workspace, most_nodes, job->start.links + job->most_links);
    nodes = workspace.take<Node>(most_nodes), stamps = workspace.take<u32>(most_nodes);
    classes = workspace.take<DegreeClass>(most_nodes);
  }

  GG_RARE void measure(const NetworkLinks& links, u64 size, Record& record) {
    list_each_link_once(links);
    for (i64 node = 0; node < links.nodes; ++node) nodes[node] = {};
    each_simple_link(links, [&](Node& a, Node& b) { ++a.degree, ++b.degree; });
    if (observes_any(*job, {kNeighbourDegree, kAssortativity}))
      each_simple_link(links, [](Node& a, Node& b) { a.around += b.degree, b.around += a.degree; });
    if (observes_any(*job, {kTriangles, kClustering, kMeanClustering, kTransitivity}))
      count_triangles(links);
    write(sum_by_degree(links), links.nodes, size, record);
  }

 private:
  struct Node {
    u32 degree, triangles, around, stamp;  // `around` is the sum of its neighbours' degrees
  };

  struct DegreeClass {
    u64 nodes, triangles, around;
  };

  static u128 in_units(u128 numerator, u128 denominator) {
    return denominator ? ((numerator << kRatioBits) + denominator / 2) / denominator : 0;
  }

  // At its newer end. Without an order of birth, at the end of smaller degree, so that hubs have
  // short lists all the same.
  GG_INLINE void list_each_link_once(const NetworkLinks& links) {
    const StartGraph& start = job->start;
    const auto rank = [&](u32 node) { return u64(~start.degrees[node]) << 32 | node; };
    lower.fill(links.nodes, [&](auto add) {
      links.each([&](u32 a, u32 b) {
        const bool is_turned = !start.points_backwards && a < start.nodes && rank(a) < rank(b);
        is_turned ? add(b, a) : add(a, b);
      });
    });
    lower.drop_repeats(links.nodes, stamps, links.control);
  }

  template <class Visit>
  GG_INLINE void each_simple_link(const NetworkLinks& links, Visit visit) {
    each_rising(links.control, 0, links.nodes, [&](i64 node) {
      Node own = nodes[node];
      for (const u32 other : lower[u64(node)]) visit(own, nodes[other]);
      nodes[node] = own;
    });
  }

  // Each is found once, from its highest node.
  GG_INLINE void count_triangles(const NetworkLinks& links) {
    Node* const all = nodes;
    for (u32 top = 0; top < links.nodes; ++top) {
      halt_if_asked(links.control);
      u32 at_top = 0;
      for (const u32 node : lower[top]) all[node].stamp = top + 1;
      for (const u32 middle : lower[top]) {
        u32 at_middle = 0;
        for (const u32 bottom : lower[middle]) {
          const u32 closes = all[bottom].stamp == top + 1;
          all[bottom].triangles += closes, at_middle += closes;
        }
        all[middle].triangles += at_middle, at_top += at_middle;
      }
      all[top].triangles += at_top;
    }
  }

  // Returns the largest degree.
  GG_INLINE u32 sum_by_degree(const NetworkLinks& links) {
    u32 largest = 0;
    for (i64 node = 0; node < links.nodes; ++node) largest = larger(largest, nodes[node].degree);
    for (u32 k = 0; k <= largest; ++k) classes[k] = {};
    each_rising(links.control, 0, links.nodes, [&](i64 node) {
      DegreeClass& own = classes[nodes[node].degree];
      ++own.nodes, own.triangles += nodes[node].triangles, own.around += nodes[node].around;
    });
    return largest;
  }

  void write(u32 largest, i64 node_count, u64 size, Record& record) const {
    u128 corners = 0, clustering = 0, ends = 0, squares = 0, cubes = 0, products = 0;
    for (u64 bin = 0, k = 0; k <= largest; ++bin) {
      u128 bin_clustering = 0, bin_around = 0;
      u64 count = 0;
      for (const u64 last = smaller<u64>(job->fine.last[bin], largest); k <= last; ++k) {
        const DegreeClass own = classes[k];
        if (!own.nodes) continue;
        count += own.nodes, corners += own.triangles, products += u128(own.around) * k;
        ends += own.nodes * k, squares += u128(own.nodes * k) * k,
            cubes += u128(own.nodes * k) * (k * k);
        bin_clustering += in_units(own.triangles, k * (k - 1) / 2);
        bin_around += in_units(own.around, k);
      }
      if (!count) continue;
      clustering += bin_clustering;
      if (record.wants(kSimpleDegree))
        record.add_count(record.first_cell(size, kSimpleDegree) + bin, count);
      record.add_if_observed(size, kClustering, bin_clustering, bin);
      record.add_if_observed(size, kNeighbourDegree, bin_around, bin);
    }
    record.add_if_observed(size, kTriangles, corners / 3);
    record.add_if_observed(size, kMeanClustering,
                           (clustering + u64(node_count) / 2) / u64(node_count));
    record.add_if_observed(size, kTransitivity, in_units(corners, (squares - ends) / 2));
    // Pearson's r, over both directions of each link. 1 + r is summed, which is never negative.
    const u128 spread = ends * cubes - squares * squares;
    if (!spread) return;
    record.add_if_observed(size, kHasAssortativity, 1);
    if (!observes(*job, kAssortativity)) return;
    const u128 raised = spread + ends * products - squares * squares;
    const int excess = larger(bit_length(u64(spread >> 64)) + kRatioBits - 62, 0);
    record.add_if_observed(size, kAssortativity, in_units(raised >> excess, spread >> excess));
  }

  const Job* job;
  Adjacency lower;
  Node* nodes;
  u32* stamps;
  DegreeClass* classes;
};

}  // namespace
