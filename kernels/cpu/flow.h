// One stride of the equations of sharp means, as gpugrow/_sums/sharp/strides.py sets them out.
#pragma once
#include <cmath>
#include <utility>
#include <vector>

#include "../portable.h"

namespace {

struct FlowGrid {
  u64 rows, columns, points, solutions;
  const double* difference;  // [point][point]; null for a single step
  const double* rates;       // [cell][point]
  const double* down;        // [cell]
  const double* start;       // [cell][solution]
  const double* feed;        // [column][point][solution], into `feed_row`
  u64 feed_row;
  double* outflow;  // [cell][point][solution]; holds the source on entry
  double* values;   // the same shape
  double* end;      // [cell][solution]
};

inline void add_scaled(double* __restrict to, const double* __restrict from, double factor,
                       u64 count) {
  for (u64 i = 0; i < count; ++i) to[i] += factor * from[i];
}

// Gauss's elimination, for right-hand sides[n][count], which become the solutions.
inline void solve_in_place(double* matrix, u64 n, double* sides, u64 count) {
  for (u64 j = 0; j < n; ++j) {
    u64 pivot = j;
    for (u64 i = j + 1; i < n; ++i)
      if (std::fabs(matrix[i * n + j]) > std::fabs(matrix[pivot * n + j])) pivot = i;
    if (pivot != j) {
      for (u64 c = 0; c < n; ++c) std::swap(matrix[j * n + c], matrix[pivot * n + c]);
      for (u64 c = 0; c < count; ++c) std::swap(sides[j * count + c], sides[pivot * count + c]);
    }
    const double inverse = matrix[j * n + j] = 1 / matrix[j * n + j];
    for (u64 i = j + 1; i < n; ++i) {
      const double factor = -matrix[i * n + j] * inverse;
      add_scaled(matrix + i * n + j + 1, matrix + j * n + j + 1, factor, n - j - 1);
      add_scaled(sides + i * count, sides + j * count, factor, count);
    }
  }
  for (u64 j = n; j-- > 0;) {
    for (u64 c = 0; c < count; ++c) sides[j * count + c] *= matrix[j * n + j];
    for (u64 i = 0; i < j; ++i)
      add_scaled(sides + i * count, sides + j * count, -matrix[i * n + j], count);
  }
}

// A cell depends only on those above it and to its left, so one pass solves them all.
inline void advance(const FlowGrid& grid) {
  const u64 n = grid.points, count = grid.solutions, entries = n * count;
  std::vector<double> matrix(n * n);
  for (u64 cell = 0; cell < grid.rows * grid.columns; ++cell) {
    const u64 row = cell / grid.columns, column = cell % grid.columns;
    const double *const rates = grid.rates + cell * n, *const start = grid.start + cell * count;
    double *const outflow = grid.outflow + cell * entries, *const end = grid.end + cell * count;
    double* const gains = grid.values + cell * entries;
    for (u64 j = 0; j < n; ++j) add_scaled(outflow + j * count, start, rates[j], count);
    for (u64 i = 0; i < entries; ++i) gains[i] = -outflow[i];
    if (row == grid.feed_row) add_scaled(gains, grid.feed + column * entries, 1, entries);
    if (column) add_scaled(gains, outflow - entries, 1 - grid.down[cell - 1], entries);
    if (row)
      add_scaled(gains, outflow - grid.columns * entries, grid.down[cell - grid.columns], entries);
    if (!grid.difference) {
      for (u64 c = 0; c < count; ++c) end[c] = start[c] + gains[c], gains[c] = start[c];
      continue;
    }
    matrix.assign(grid.difference, grid.difference + n * n);
    for (u64 j = 0; j < n; ++j) matrix[j * n + j] += rates[j];
    solve_in_place(matrix.data(), n, gains, count);
    // The last point is one step before the end.
    for (u64 c = 0; c < count; ++c) end[c] = gains[entries - count + c];
    for (u64 j = 0; j < n; ++j) {
      double* const at_point = gains + j * count;
      add_scaled(end, at_point, grid.difference[(n - 1) * n + j], count);
      add_scaled(outflow + j * count, at_point, rates[j], count);
      add_scaled(at_point, start, 1, count);
    }
    add_scaled(end, start, 1, count);
  }
}

}  // namespace
