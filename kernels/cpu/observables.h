// The observables that the engine counts, each with its name in gpugrow/_observables/registry.py.
// Python reads the names from here, so their order does not matter.
#pragma once
#include "../portable.h"

#define GG_OBSERVABLES(ENTRY)                 \
  ENTRY(kDegree, "degree")                    \
  ENTRY(kDegreePairs, "degree_pairs")         \
  ENTRY(kInComponent, "in_component")         \
  ENTRY(kOutComponent, "out_component")       \
  ENTRY(kAgeDegree, "age_degree")             \
  ENTRY(kMaxDegree, "max_degree")             \
  ENTRY(kHeight, "height")                    \
  ENTRY(kDiameter, "diameter")                \
  ENTRY(kRootDegree, "root_degree")           \
  ENTRY(kLeader, "leader")                    \
  ENTRY(kLeadChanges, "lead_changes")         \
  ENTRY(kInDegree, "in_degree")               \
  ENTRY(kOutDegree, "out_degree")             \
  ENTRY(kDistance, "distance")                \
  ENTRY(kSimpleDegree, "simple_degree")       \
  ENTRY(kClustering, "clustering")            \
  ENTRY(kNeighbourDegree, "neighbour_degree") \
  ENTRY(kLinkCount, "link_count")             \
  ENTRY(kTriangles, "triangles")              \
  ENTRY(kMeanClustering, "mean_clustering")   \
  ENTRY(kTransitivity, "transitivity")        \
  ENTRY(kAssortativity, "assortativity")      \
  ENTRY(kHasAssortativity, "has_assortativity")

#define GG_CONSTANT_OF(constant, name) constant,
#define GG_NAME_OF(constant, name) name,

enum Observable : u32 { GG_OBSERVABLES(GG_CONSTANT_OF) kObservables };
constexpr const char* kObservableNames[] = {GG_OBSERVABLES(GG_NAME_OF)};
