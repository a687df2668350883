// A model as the samplers see it: one array of 64-bit words, written by gpugrow/_models/law.py.
#pragma once
#include "portable.h"

namespace {

enum Status : u32 {
  kGrown = 0,
  kNothingCanAttach = 1,
  kTableTooShort = 2,  // the host tabulates more of the attachment kernel and starts again
  kNeverAccepts = 3,
  kOutOfRoom = 4,  // for links: the host makes more, and starts again
};

constexpr int kAnchorBits = 10;  // 1024 anchors an octave
constexpr int kSeriesTerms = 5;
constexpr double kLeastTotal = 1e-280;  // of the weights
constexpr u64 kInfinityBits = 0x7FFull << 52;

// The root of the redirection model keeps the links that it would pass on, so it weighs as if it
// had a self-loop. This mark, added to its degree, gives it a class of its own.
constexpr u64 kRootMark = 1ull << 60;

// The header of that array. Fields named *_at give the word at which a table starts.
struct Law {
  u64 start_nodes;
  u64 links;  // per new node
  u64 repeats;

  u64 redirect_below;   // the chance of passing a link on, times 2^63
  u64 start_cells;      // the start graph's weight in cells, rounded up
  u64 start_bounds_at;  // per start node: its cumulative weight in cells, in fixed point

  u64 fine_bits;  // a fresh scale makes the mean integer weight about 2^fine_bits
  u64 tail_capacity;
  u64 start_class_count;
  u64 start_classes_at;  // (degree, nodes) by rising degree
  u64 start_order_at;    // the start nodes by falling degree
  u64 table_size;
  u64 table_at;  // A_k for k < table_size
  u64 anchor_count;
  u64 anchors_at;  // (k + w)^gamma and 1 / (k + w) at each anchor
  u64 series_at;   // the binomial coefficients of gamma from the first on, then the offset c
  // 1 if the start graph has isolated nodes, and else 0. The degree classes begin at 1, so they and
  // their table of A_k then know each degree as larger by one.
  u64 lift;
  u64 rising_from;  // for leaps, a degree from which A_k never falls; else 0

  // With redirection and several links per node, for degree_counts.h.
  u64 start_degrees_at;
  u64 largest_degree;

  // For step_models.h.
  u64 step_model;  // 1 and up, in the order of its list; else 0
  u64 step_draws;  // in each call
  u64 step_nodes;  // the size to reach
  u64 step_numbers_at;
  u64 start_parents_at;  // the root's is 0 if it has a self-loop. `start_degrees_at` serves too

  // For link_models.h, beside `table_at`, `step_numbers_at` and `start_degrees_at`. `links` is the
  // most that a node can bring. Chances are in units of 2^-63.
  u64 link_model;  // 1 and up, in the order of its list; else 0
  u64 start_links;
  u64 start_first_links_at, start_sources_at, start_targets_at;  // by rising source
  u64 link_choices;     // how many counts a newcomer draws from; 0 if each has its own
  u64 link_counts_at;   // those, or one for each newcomer
  u64 link_chances_at;  // their cumulative chances
  u64 by_in_degree, has_fitness;
  u64 line_slope, line_base;  // floats: a line that A_k never exceeds, or both 0
  u64 line_is_weight;         // if no proposal by that line needs to be rejected
  u64 target_chance, neighbour_chance, retries;

#ifndef __CUDACC__  // for a GPU, Python picks the kernel
  // Whether each new node enters the first class, after one draw.
  GG_INLINE bool adds_leaves() const { return links + lift == 1; }
#endif

  GG_INLINE const u64* words(u64 at) const { return reinterpret_cast<const u64*>(this) + at; }

  // A_k, or infinity if it is not known.
  GG_INLINE double weight(u64 k) const {
    if (k >= kRootMark) k = k - kRootMark + 2;
    if (k < table_size) return as_double(words(table_at)[k]);
    return anchor_count ? weight_by_series(k) : as_double(kInfinityBits);
  }

  // Past the table, A_k is a short series about the nearest anchor degree, because library powers
  // differ in their last bits between host and device.
  GG_INLINE double weight_by_series(u64 k) const {
    const int shift = bit_length(k) - 1 - kAnchorBits;
    const u64 octave = u64(bit_length(k) - bit_length(table_size));
    const u64* anchor = words(anchors_at) + 2 * (((octave - 1) << kAnchorBits) + (k >> shift));
    const i64 width = 1ll << shift, place = i64(k) & (width - 1);
    const double t = double(place - width / 2) * as_double(anchor[1]);
    const u64* terms = words(series_at);
    double sum = as_double(terms[kSeriesTerms - 1]);
    GG_UNROLL
    for (int term = kSeriesTerms - 2; term >= 0; --term) sum = sum * t + as_double(terms[term]);
    return as_double(anchor[0]) * (sum * t + 1.0) + as_double(terms[kSeriesTerms]);
  }
};

}  // namespace
