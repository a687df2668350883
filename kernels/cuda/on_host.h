// The entry points as plain host functions: the `jax` backend's sampler, and the tests' device.
#pragma once
#include <cstring>
#include <numeric>
#include <utility>
#include <vector>

#include "../portable.h"

namespace {
struct Index {
  u32 x;
};
thread_local Index gridDim, blockIdx, blockDim, threadIdx;
}  // namespace

#define __global__ static
#define __launch_bounds__(...)
#include "entry_points.cu"
#undef __global__
#undef __launch_bounds__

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

constexpr u64 kGarbage = 0xA5A5A5A5A5A5A5A5;

struct Geometry {
  u32 blocks, block_size;
  u64 shared_bytes;
};

struct HostKernel {
  const char* name;
  bool has_barriers;
  std::size_t argument_count, argument_words;
  // Arguments come as the CUDA driver takes them: a pointer to each value.
  void (*call)(const void* const* arguments);

  // Runs one thread, or with barriers those that `schedule` lists.
  void run(const void* const* arguments, Geometry geometry, u32 block, u32 thread) const {
    gridDim.x = geometry.blocks, blockDim.x = geometry.block_size;
    blockIdx.x = block, threadIdx.x = thread;
    std::vector<u64> own(has_barriers ? 0 : geometry.shared_bytes / 8, kGarbage);
    if (!has_barriers) shared_words = own.data();  // with no barrier, a thread uses only its part
    call(arguments);
  }

  // Each phase runs these threads in turn. Shared memory starts as garbage, as on a device.
  void run_block(const void* const* arguments, Geometry geometry, u32 block,
                 const std::vector<u32>& threads, void (*between)()) const {
    if (!has_barriers) {
      for (u32 thread : threads) run(arguments, geometry, block, thread);
      return;
    }
    std::vector<u64> shared(geometry.shared_bytes / 8, kGarbage);
    shared_words = shared.data();
    schedule = {threads.data(), u32(threads.size()), between};
    run(arguments, geometry, block, 0);
  }
};

template <auto kKernel, class... Values>
constexpr HostKernel describe(const char* name, bool has_barriers, void (*)(Values...)) {
  return {name, has_barriers, sizeof...(Values), (sizeof(Values) + ...) / 8,
          [](const void* const* arguments) {
            unpack(kKernel, arguments, std::index_sequence_for<Values...>{});
          }};
}

template <auto kKernel>
constexpr HostKernel host_kernel(const char* name, bool has_barriers = false) {
  return describe<kKernel>(name, has_barriers, kKernel);
}

constexpr HostKernel kHostKernels[] = {
    host_kernel<clear_sums>("clear_sums"),
    host_kernel<number_streams>("number_streams"),
    host_kernel<fused_on_chip>("fused_on_chip", true),
    host_kernel<fused_in_slabs>("fused_in_slabs", true),
    host_kernel<fused_by_phases>("fused_by_phases"),
    host_kernel<sum_classes>("sum_classes"),
    host_kernel<redirect_one_link>("redirect_one_link"),
    host_kernel<redirect_many_links>("redirect_many_links"),
    host_kernel<degrees_narrow>("degrees_narrow"),
    host_kernel<network_narrow>("network_narrow"),
    host_kernel<clear_state>("clear_state"),
    host_kernel<degrees_one_link>("degrees_one_link"),
    host_kernel<degrees_many_links>("degrees_many_links"),
    host_kernel<network_one_link>("network_one_link"),
    host_kernel<network_many_links>("network_many_links"),
    host_kernel<grow_by_steps>("grow_by_steps"),
    host_kernel<take_census>("take_census"),
    host_kernel<weigh_rung>("weigh_rung"),
    host_kernel<clear_degrees>("clear_degrees"),
    host_kernel<follow_degrees>("follow_degrees"),
    host_kernel<outflows_of_degrees>("outflows_of_degrees"),
    host_kernel<outflows_of_classes>("outflows_of_classes"),
};

inline const HostKernel* find_host_kernel(const char* name) {
  for (const HostKernel& kernel : kHostKernels)
    if (std::strcmp(kernel.name, name) == 0) return &kernel;
  return nullptr;
}

}  // namespace
