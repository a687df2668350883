#include "lanes_portable.h"
// The engine is built on the lanes above.
#include "engine.h"

const Engine kPortableEngine = kThisEngine;
