#define GG_VECTOR_BYTES 64
#include "loops.h"

const ChainLoops kAvx512Loops = kTheseLoops;
