// The real entry points on the host, with their threads in shuffled task. Built as libcuda.so.1,
// it is also a stand-in driver, which hands module loads and launches to Python.
#include <dlfcn.h>

#include <algorithm>
#include <numeric>
#include <random>
#include <vector>

#include "cuda/on_host.h"

extern "C" {

// Returns 0 if there is no such kernel. The threads are shuffled again after each barrier.
int run_shuffled(const char* name, unsigned blocks, unsigned block_size, unsigned shared_bytes,
                 const void* const* values) {
  const HostKernel* kernel = find_host_kernel(name);
  if (!kernel) return 0;
  const Geometry geometry{blocks, block_size, shared_bytes};
  thread_local std::mt19937 random;
  thread_local std::vector<u32> threads;
  const auto shuffle = [] { std::shuffle(threads.begin(), threads.end(), random); };
  threads.resize(kernel->has_barriers ? block_size : std::size_t{blocks} * block_size);
  std::iota(threads.begin(), threads.end(), 0u);
  shuffle();
  if (kernel->has_barriers)
    for (unsigned block = blocks; block-- > 0;)
      kernel->run_block(values, geometry, block, threads, shuffle);
  else
    for (unsigned thread : threads)
      kernel->run(values, geometry, thread / block_size, thread % block_size);
  return 1;
}

struct Hooks {
  void* (*load_module)(const void* image);
  void* (*find_function)(void* module, const char* name);
  int (*launch)(void* function, const unsigned* geometry, void* stream, void** values);
  int (*set_attribute)(void* function, int attribute, int value);
} hooks;

constexpr int kSuccess = 0, kNotFound = 500;

int cuModuleLoadData(void** module, const void* image) {
  *module = hooks.load_module(image);
  return kSuccess;
}

int cuModuleGetFunction(void** function, void* module, const char* name) {
  *function = hooks.find_function(module, name);
  return *function ? kSuccess : kNotFound;
}

int cuLaunchKernel(void* function, unsigned grid_x, unsigned grid_y, unsigned grid_z,
                   unsigned block_x, unsigned block_y, unsigned block_z, unsigned shared_bytes,
                   void* stream, void** values, void**) {
  const unsigned geometry[] = {grid_x, grid_y, grid_z, block_x, block_y, block_z, shared_bytes};
  return hooks.launch(function, geometry, stream, values);
}

int cuGetErrorName(int, const char** text) {
  *text = "STAND_IN_REFUSAL";
  return kSuccess;
}

int cuGetErrorString(int code, const char** text) { return cuGetErrorName(code, text); }
int cuModuleUnload(void*) { return kSuccess; }
int cuFuncSetAttribute(void* function, int attribute, int value) {
  return hooks.set_attribute(function, attribute, value);
}

// CuPy looks every function up through this one.
int cuGetProcAddress_v2(const char* name, void** function, int, unsigned long long, int* status) {
  Dl_info own;
  dladdr(&hooks, &own);
  *function = dlsym(dlopen(own.dli_fname, RTLD_NOW | RTLD_NOLOAD), name);
  if (status) *status = !*function;
  return kSuccess;
}
}
