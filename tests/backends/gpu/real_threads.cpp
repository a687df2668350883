// Replays the launches of the fused kernel with a real thread for each of the GPU's, for
// ThreadSanitizer. test_toolchain.py writes the record.
//
//     real_threads RECORD SUMS [BARRIER TO LEAVE OUT]
#include <pthread.h>

#include <cstdlib>
#include <fstream>
#include <string>
#include <thread>

#include "cuda/on_host.h"

namespace {

long left_out = -1;
thread_local long barriers_passed, waits;
// Two take turns. With one, a thread that wakes late would seem to have waited for the next round.
thread_local pthread_barrier_t* own_barriers;

void wait_for_block() {
  if (barriers_passed++ != left_out) pthread_barrier_wait(own_barriers + waits++ % 2);
}

std::vector<u64> read_words(std::istream& record) {
  u64 count = 0;
  record.read(reinterpret_cast<char*>(&count), 8);
  std::vector<u64> words(count);
  record.read(reinterpret_cast<char*>(words.data()), 8 * count);
  return words;
}

// All blocks at once, so that they race for the sums too.
void launch(const HostKernel& kernel, Geometry geometry, const void* const* arguments) {
  std::vector<pthread_barrier_t> barriers(2 * geometry.blocks);
  std::vector<std::vector<u64>> shared(geometry.blocks,
                                       std::vector<u64>(geometry.shared_bytes / 8));
  std::vector<std::thread> threads;
  for (u32 block = 0; block < geometry.blocks; ++block) {
    for (u32 i = 0; i < 2; ++i)
      pthread_barrier_init(&barriers[2 * block + i], nullptr, geometry.block_size);
    for (u32 thread = 0; thread < geometry.block_size; ++thread)
      threads.emplace_back([&, block, thread] {
        own_barriers = &barriers[2 * block];
        shared_words = shared[block].data();
        schedule = {&thread, 1, wait_for_block};
        kernel.run(arguments, geometry, block, thread);
      });
  }
  for (std::thread& thread : threads) thread.join();
}

}  // namespace

// The record holds arrays, each after its length: the seven buffers, and then for each launch its
// kernel's name, its geometry and its task.
int main(int count, char** words) {
  std::ifstream record(words[1], std::ios::binary);
  if (count > 3) left_out = std::atol(words[3]);
  std::vector<u64> buffers[7];
  u64* addresses[7];
  const void* arguments[8];
  for (int i = 0; i < 7; ++i) {
    buffers[i] = read_words(record);
    addresses[i] = buffers[i].data();
    arguments[i] = &addresses[i];
  }
  for (auto name = read_words(record); !name.empty(); name = read_words(record)) {
    const auto geometry = read_words(record), task = read_words(record);
    arguments[7] = task.data();
    launch(*find_host_kernel(std::string(name.begin(), name.end()).c_str()),
           {u32(geometry[0]), u32(geometry[1]), geometry[2]}, arguments);
  }
  std::ofstream(words[2], std::ios::binary)
      .write(reinterpret_cast<char*>(buffers[6].data()), 8 * buffers[6].size());
}
