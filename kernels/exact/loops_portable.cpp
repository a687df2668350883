#define GG_VECTOR_BYTES 16
#include "loops.h"

const ChainLoops kPortableLoops = kTheseLoops;
