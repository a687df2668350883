#include "lanes_avx2.h"
// The engine is built on the lanes above.
#include "engine.h"

const Engine kAvx2Engine = kThisEngine;
