// What the bindings ask of the exact solver's inner loops. There is one set for each instruction
// set.
#pragma once
#include "../portable.h"

// Gauss points in a step of time, as in gpugrow/theory/_branching/collocation.py.
constexpr u64 kStages = 12;
constexpr u64 kStepEntries = (kStages + 1) * kStages;
constexpr u64 kPointsInVector = 4;  // every array has a multiple of this many points

// One step of x_j' = A_j (carry x_previous + drive driven_j + source_j - x_j), class after class.
//
// All but `steps` and the slots hold complex numbers, with the point of the contour as the last
// index. A null array is left out. A chain either descends through the classes as time advances, or
// ascends as time runs backward.
struct Chain {
  u64 classes, points;
  bool ascends;
  const double* steps;    // [class][stage or end][stage], from `make_steps`
  const double* carry;    // [stage]
  double* previous;       // [stage]: what feeds the first class; afterwards, the last one's values
  const double* start;    // [class]
  double* end;            // [class]
  const double* drive;    // [stage]
  const double* driven;   // [class][stage]; all ones if null
  const double* sources;  // [slot][stage]
  const i64* source_slots;  // [class]; negative for none
  double* kept;             // [slot][stage]: the values of some classes
  const i64* kept_slots;    // [class]; negative for none
  const double* probed;     // [class][stage]
  double* probe;            // [stage]: gains the sum of x_j probed_j
};

struct ChainLoops {
  // `rule` is [stage or end][stage]: the matrix of integration, and the weights that extrapolate.
  void (*make_steps)(const double* rule, const double* rates, u64 classes, double* steps);
  void (*sweep)(const Chain&);
  // In place, for complex matrices[stage][stage][point].
  void (*invert)(double* matrices, u64 points);
};

extern const ChainLoops kPortableLoops, kAvx2Loops, kAvx512Loops;
