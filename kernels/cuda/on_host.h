// The entry points as plain host functions: the `jax` backend's sampler, and the tests' device.
#pragma once
#include <cstring>
#include <utility>

#include "../portable.h"

namespace {
struct Index {
  u32 x;
};
thread_local Index blockIdx, blockDim, threadIdx;
}  // namespace

#define __global__ static
#include "entry_points.cu"
#undef __global__

namespace {

GG_INLINE u64 state_words(const Law& law) {
  return kSavedWords + DegreeClasses<ThreadMachine, NoMembers>::words_needed(law);
}

template <class Value>
Value read_argument(const void* bytes) {
  Value value;
  std::memcpy(&value, bytes, sizeof value);
  return value;
}

template <class... Values, std::size_t... kPlaces>
void unpack(void (*kernel)(Values...), const void* const* arguments,
            std::index_sequence<kPlaces...>) {
  kernel(read_argument<Values>(arguments[kPlaces])...);
}

struct HostKernel {
  const char* name;
  std::size_t argument_count;
  // Runs one thread. Arguments come as the CUDA driver takes them: a pointer to each value.
  void (*run)(const void* const* arguments, u32 block, u32 block_size, u32 thread);
};

template <class... Values>
constexpr std::size_t count_arguments(void (*)(Values...)) {
  return sizeof...(Values);
}

template <auto kKernel>
constexpr HostKernel host_kernel(const char* name) {
  return {name, count_arguments(kKernel),
          [](const void* const* arguments, u32 block, u32 block_size, u32 thread) {
            blockIdx.x = block;
            blockDim.x = block_size;
            threadIdx.x = thread;
            unpack(kKernel, arguments, std::make_index_sequence<count_arguments(kKernel)>{});
          }};
}

constexpr HostKernel kHostKernels[] = {
    host_kernel<redirect_one_link>("redirect_one_link"),
    host_kernel<redirect_many_links>("redirect_many_links"),
    host_kernel<degrees_one_link>("degrees_one_link"),
    host_kernel<degrees_many_links>("degrees_many_links"),
    host_kernel<network_one_link>("network_one_link"),
    host_kernel<network_many_links>("network_many_links"),
    host_kernel<take_census>("take_census"),
    host_kernel<weigh_rung>("weigh_rung"),
};

inline const HostKernel* find_host_kernel(const char* name) {
  for (const HostKernel& kernel : kHostKernels)
    if (std::strcmp(kernel.name, name) == 0) return &kernel;
  return nullptr;
}

}  // namespace
