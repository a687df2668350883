// The histogram of a number that each node has.
#pragma once
#include "histogram.h"
#include "record.h"

namespace {

class BinnedValues {
 public:
  void attach(const Job& job, Workspace& workspace) {
    fine = job.fine, counts = workspace.take_zeroed<u32>(fine.bins + Histogram<false>::kGroup);
  }

  GG_RARE void write(const u32* values, i64 nodes, u64 size, Observable observable,
                     Record& record) {
    Histogram<false> histogram{counts, nullptr};
    u32 largest = 0;
    for (i64 node = 0; node < nodes; ++node)
      histogram.add(bin_of(fine, values[node])), largest = larger(largest, values[node]);
    const u64 first = record.first_cell(size, observable);
    histogram.drain(bin_of(fine, largest) + 1,
                    [&](u64 bin, u32 count) { record.add_count(first + bin, count); });
  }

 private:
  Axis fine;
  u32* counts;
};

}  // namespace
