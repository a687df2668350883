// The models whose newcomers choose all their links together. gpugrow/_models/loops/ names them.
#pragma once
#include "neighbour_links.h"
#include "weighted_links.h"

#define GG_LINK_MODELS(ENTRY) \
  ENTRY(ByWeight)             \
  ENTRY(ByAge)                \
  ENTRY(TriadClosure)         \
  ENTRY(Copying)              \
  ENTRY(Duplication)
