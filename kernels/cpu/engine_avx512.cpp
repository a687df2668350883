#include "lanes_avx512.h"
// The engine is built on the lanes above.
#include "engine.h"

const Engine kAvx512Engine = kThisEngine;
