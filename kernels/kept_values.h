// Where each network's kept values go, as gpugrow/_backends/kept_rows.py lays them out.
//
// A network has a row of words, with one for each kept sum of counts and two for one of moments.
// The table has an entry for each count of each size, and then for each moment. An entry is 0, or
// the place in the table of a list of the words to which that cell adds.
#pragma once
#include "portable.h"

namespace {

constexpr u32 kEndOfList = 0xFFFFFFFF;

template <class Visit>
GG_INLINE void each_kept_word(const u32* table, u64 cell, Visit visit) {
  if (!table[cell]) return;
  GG_ROLLED
  for (const u32* word = table + table[cell]; *word != kEndOfList; ++word) visit(*word);
}

}  // namespace
