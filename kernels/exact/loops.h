// The exact solver's inner loops. GG_VECTOR_BYTES must be defined first.
#pragma once
#include <utility>

#include "chain.h"

namespace {

// Real and imaginary parts take turns, as in NumPy.
typedef double Vector __attribute__((vector_size(GG_VECTOR_BYTES)));
constexpr u64 kDoubles = GG_VECTOR_BYTES / 8;

// NumPy's arrays are not aligned to a whole vector.
GG_INLINE Vector at(const double* place) {
  Vector value;
  __builtin_memcpy(&value, place, sizeof value);
  return value;
}

GG_INLINE void store(double* place, Vector value) { __builtin_memcpy(place, &value, sizeof value); }

template <std::size_t... kLane>
GG_INLINE Vector product(Vector a, Vector b, std::index_sequence<kLane...>) {
  const Vector real{a[kLane & ~1u]...}, imaginary{a[kLane | 1]...}, swapped{b[kLane ^ 1]...};
  const Vector signs{(kLane & 1 ? 1.0 : -1.0)...};
  return real * b + imaginary * signs * swapped;
}

GG_INLINE Vector product(Vector a, Vector b) {
  return product(a, b, std::make_index_sequence<kDoubles>{});
}

GG_INLINE Vector reciprocal(Vector a) {
  Vector conjugate{}, norm{};
  for (u64 lane = 0; lane < kDoubles; ++lane) {
    conjugate[lane] = lane & 1 ? -a[lane] : a[lane];
    norm[lane] = a[lane] * a[lane] + a[lane ^ 1] * a[lane ^ 1];
  }
  return conjugate / norm;
}

// With M the matrix of integration, a class of rate a gains a (1 + a M)^-1 M times its imbalance.
// Each lane eliminates for one class. M has a positive real part, so no pivot comes near zero.
void make_steps(const double* rule, const double* rates, u64 classes, double* steps) {
  for (u64 first = 0; first < classes; first += kDoubles) {
    Vector rate{}, left[kStages][kStages], right[kStages + 1][kStages] = {};
    const u64 lanes = smaller(kDoubles, classes - first);
    for (u64 lane = 0; lane < lanes; ++lane) rate[lane] = rates[first + lane];
    for (u64 i = 0; i < kStages; ++i) {
      for (u64 j = 0; j < kStages; ++j) left[i][j] = right[i][j] = rate * rule[i * kStages + j];
      left[i][i] += 1;
    }
    for (u64 pivot = 0; pivot < kStages; ++pivot) {
      const Vector inverse = 1 / left[pivot][pivot];
      for (u64 j = 0; j < kStages; ++j) left[pivot][j] *= inverse, right[pivot][j] *= inverse;
      for (u64 i = 0; i < kStages; ++i) {
        if (i == pivot) continue;
        const Vector factor = left[i][pivot];
        for (u64 j = pivot + 1; j < kStages; ++j) left[i][j] -= factor * left[pivot][j];
        for (u64 j = 0; j < kStages; ++j) right[i][j] -= factor * right[pivot][j];
      }
    }
    for (u64 i = 0; i < kStages; ++i)
      for (u64 j = 0; j < kStages; ++j)
        right[kStages][j] += rule[kStages * kStages + i] * right[i][j];
    for (u64 lane = 0; lane < lanes; ++lane)
      for (u64 entry = 0; entry < kStepEntries; ++entry)
        steps[(first + lane) * kStepEntries + entry] =
            right[entry / kStages][entry % kStages][lane];
  }
}

GG_INLINE Vector after(Vector start, const double* row, const Vector* imbalance) {
  Vector gain = row[0] * imbalance[0];
  GG_UNROLL
  for (u64 j = 1; j < kStages; ++j) gain += row[j] * imbalance[j];
  return start + gain;
}

template <class Pointer>
GG_INLINE Pointer row_of(Pointer rows, i64 row, i64 length) {
  return rows && row >= 0 ? rows + row * length : nullptr;
}

void sweep(const Chain& given) {
  const Chain chain = given;  // no store can change a copy
  const i64 width = i64(2 * chain.points), field = i64(kStages) * width;
  // Gauss's points are symmetric, so time runs backward if the stages are read backward.
  const i64 first_stage = chain.ascends ? field - width : 0, next = chain.ascends ? -width : width;
  for (u64 turn = 0; turn < chain.classes; ++turn) {
    const i64 j = i64(chain.ascends ? turn : chain.classes - 1 - turn);
    const double* const step = chain.steps + j * i64(kStepEntries);
    const double* const driven = row_of(chain.driven, j, field);
    const double* const probed = row_of(chain.probed, j, field);
    const double* const source =
        chain.sources ? row_of(chain.sources, chain.source_slots[j], field) : nullptr;
    double* const kept = chain.kept ? row_of(chain.kept, chain.kept_slots[j], field) : nullptr;
    for (i64 point = 0; point < width; point += i64(kDoubles)) {
      const auto each_stage = [&](auto visit) __attribute__((always_inline)) {
        GG_UNROLL
        for (i64 i = 0; i < i64(kStages); ++i) visit(i, first_stage + point + i * next);
      };
      const Vector start = chain.start ? at(chain.start + j * width + point) : Vector{};
      Vector imbalance[kStages];
      each_stage([&](i64 i, i64 place) {
        imbalance[i] = product(at(chain.carry + place), at(chain.previous + place)) - start;
      });
      if (driven)
        each_stage([&](i64 i, i64 place) {
          imbalance[i] += product(at(chain.drive + place), at(driven + place));
        });
      else if (chain.drive)
        each_stage([&](i64 i, i64 place) { imbalance[i] += at(chain.drive + place); });
      if (source) each_stage([&](i64 i, i64 place) { imbalance[i] += at(source + place); });

      each_stage([&](i64 i, i64 place) {
        store(chain.previous + place, after(start, step + i * i64(kStages), imbalance));
      });
      if (chain.end)
        store(chain.end + j * width + point, after(start, step + kStages * kStages, imbalance));
    }
    if (kept) __builtin_memcpy(kept, chain.previous, u64(field) * sizeof(double));
    if (probed)
      for (i64 place = 0; place < field; place += i64(kDoubles))
        store(chain.probe + place,
              at(chain.probe + place) + product(at(probed + place), at(chain.previous + place)));
  }
}

// Without pivots: the matrices are close to triangular, and their inverses only guide an iteration.
void invert(double* matrices, u64 points) {
  for (u64 point = 0; point < 2 * points; point += kDoubles) {
    Vector rows[kStages][kStages], one{};
    for (u64 lane = 0; lane < kDoubles; lane += 2) one[lane] = 1;
    const auto place = [&](u64 entry) { return matrices + entry * 2 * points + point; };
    for (u64 entry = 0; entry < kStages * kStages; ++entry)
      rows[entry / kStages][entry % kStages] = at(place(entry));
    for (u64 pivot = 0; pivot < kStages; ++pivot) {
      const Vector inverse = reciprocal(rows[pivot][pivot]);
      rows[pivot][pivot] = one;
      for (u64 j = 0; j < kStages; ++j) rows[pivot][j] = product(inverse, rows[pivot][j]);
      for (u64 i = 0; i < kStages; ++i) {
        if (i == pivot) continue;
        const Vector factor = rows[i][pivot];
        rows[i][pivot] = Vector{};
        for (u64 j = 0; j < kStages; ++j) rows[i][j] -= product(factor, rows[pivot][j]);
      }
    }
    for (u64 entry = 0; entry < kStages * kStages; ++entry)
      store(place(entry), rows[entry / kStages][entry % kStages]);
  }
}

constexpr ChainLoops kTheseLoops{make_steps, sweep, invert};

}  // namespace
