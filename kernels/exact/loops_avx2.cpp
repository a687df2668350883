#define GG_VECTOR_BYTES 32
#include "loops.h"

const ChainLoops kAvx2Loops = kTheseLoops;
