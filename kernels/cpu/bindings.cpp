// The private extension module. Its callers in Python size every array that comes in here.
#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/array.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>

#include <stdexcept>

#include "../cuda/on_host.h"
#include "../link_models.h"
#include "flow.h"
#include "job.h"

namespace nb = nanobind;
using namespace nb::literals;

namespace {

template <class T>
using Array = nb::ndarray<T, nb::c_contig, nb::device::cpu>;

// Fastest first.
std::vector<std::pair<std::string, const Engine*>> usable_engines() {
  std::vector<std::pair<std::string, const Engine*>> engines;
#ifdef GG_X86
  const bool avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi2");
  if (avx2 && __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
      __builtin_cpu_supports("avx512bw") && __builtin_cpu_supports("avx512vl"))
    engines.emplace_back("avx512", &kAvx512Engine);
  if (avx2) engines.emplace_back("avx2", &kAvx2Engine);
#endif
  engines.emplace_back("portable", &kPortableEngine);
  return engines;
}

const Engine& engine_named(const std::string& wanted) {
  for (const auto& [name, engine] : usable_engines())
    if (name == wanted) return *engine;
  throw std::invalid_argument("this processor has no vector path named " + wanted);
}

// The table and the rows of kept_values.h, if there are any.
using Kept = std::optional<std::pair<Array<const u32>, Array<u64>>>;

KeptRows kept_rows(const Kept& kept, u64 first, u64 count) {
  if (!kept) return {};
  const auto& [table, rows] = *kept;
  if (rows.ndim() != 2 || rows.shape(0) < count)
    throw std::invalid_argument("keeping values takes a row for each network");
  return {table.data(), rows.data(), rows.shape(1), first};
}

// A job, and the arrays that it points into.
class BoundJob {
 public:
  BoundJob(const std::string& vector_path, std::optional<Array<const u64>> law, bool by_redirection,
           bool stores_network, u64 links_per_node, u64 most_links, Array<const i32> start_sources,
           Array<const i32> start_targets, Array<const u32> start_degrees,
           std::optional<Array<const i32>> start_parents, Array<const u64> sizes,
           Array<const u64> fine_last, Array<const u64> coarse_last,
           std::array<i64, kObservables> first_cells, std::array<i64, kObservables> first_moments,
           u64 cells, u64 moments, Array<const u64> rungs, u64 width, u64 pair_width,
           u64 rung_cells)
      : engine(engine_named(vector_path)) {
    job.law = law ? keep(*law) : nullptr;
    job.by_redirection = by_redirection;
    job.stores_network = stores_network;
    job.links_per_node = links_per_node;
    job.most_links = most_links;
    job.start = {keep(start_sources),
                 keep(start_targets),
                 start_degrees.size(),
                 start_sources.size(),
                 keep(start_degrees),
                 start_parents ? keep(*start_parents) : nullptr,
                 false,
                 false};
    examine_links(job.start);
    job.sizes = keep(sizes);
    job.size_count = sizes.size();
    job.fine = make_axis(fine_last, fine_lookup);
    job.coarse = make_axis(coarse_last, coarse_lookup);
    for (u32 i = 0; i < kObservables; ++i)
      job.first_cell[i] = first_cells[i], job.first_moment[i] = first_moments[i];
    job.cells = cells;
    job.moments = moments;
    job.rungs = {keep(rungs), rungs.size(), width, pair_width, rung_cells};
  }

  u64 workspace_bytes() const { return engine.workspace_bytes(job); }

  // Of Control::nodes_grown.
  u64 steps_per_network() const {
    const u64 added = job.sizes[job.size_count - 1] - job.start.nodes;
    return reinterpret_cast<const Law*>(job.law)->rising_from ? added / nodes_per_report(job)
                                                              : added;
  }

  std::pair<u64, u32> run(Array<u8> workspace, Array<u64> counts, Array<u64> count_squares,
                          Array<u64> moments, Array<u64> moment_squares, Array<u64> rungs,
                          Array<bool> touched, Array<u64> control, u64 seed, u64 first, u64 count,
                          Array<i32> targets, const Kept& kept_values) const {
    if (targets.size() && (!job.stores_network || targets.size() < count * job.most_links))
      throw std::invalid_argument("keeping the networks takes room for each of their links");
    const Sums sums{counts.data(),
                    count_squares.data(),
                    moments.data(),
                    moment_squares.data(),
                    rungs.data(),
                    touched.data(),
                    targets.size() ? targets.data() : nullptr,
                    kept_rows(kept_values, first, count)};
    const nb::gil_scoped_release unlocked;
    const Outcome outcome =
        engine.run(job, workspace.data(), sums, as_control(control), seed, first, count);
    return {outcome.finished, outcome.status};
  }

  std::pair<u64, u32> grow(Array<u8> workspace, Array<i32> parents, Array<u32> offsets,
                           Array<u64> control, u64 seed, u64 index) const {
    const nb::gil_scoped_release unlocked;
    const Outcome outcome = engine.grow(job, workspace.data(), parents.data(), offsets.data(),
                                        as_control(control), seed, index);
    return {outcome.finished, outcome.status};
  }

  void measure(Array<u8> workspace, Array<u64> counts, Array<u64> count_squares, Array<u64> moments,
               Array<u64> moment_squares, Array<u64> control, Array<const i32> targets,
               std::optional<Array<const u32>> offsets, u64 first, u64 count,
               const Kept& kept_values) const {
    if (job.law || targets.size() != count * job.most_links)
      throw std::invalid_argument("measuring takes no law, and a target for each link");
    const Sums sums{counts.data(),  count_squares.data(),
                    moments.data(), moment_squares.data(),
                    nullptr,        nullptr,
                    nullptr,        kept_rows(kept_values, first, count)};
    const nb::gil_scoped_release unlocked;
    engine.measure(job, workspace.data(), sums, as_control(control), targets.data(),
                   offsets ? offsets->data() : nullptr, first, count);
  }

 private:
  static Control& as_control(const Array<u64>& words) {
    return *reinterpret_cast<Control*>(words.data());
  }

  template <class T>
  const T* keep(const Array<const T>& array) {
    kept.emplace_back(array);
    return array.data();
  }

  Axis make_axis(const Array<const u64>& last, std::array<u32, kLookupSize>& lookup) {
    u32 bin = 0;
    for (u64 value = 0; value < kLookupSize; ++value) {
      while (bin + 1 < last.size() && last.data()[bin] < value) ++bin;
      lookup[value] = bin;
    }
    return {keep(last), lookup.data(), last.size()};
  }

  const Engine& engine;
  Job job;
  std::array<u32, kLookupSize> fine_lookup, coarse_lookup;
  std::vector<nb::ndarray<nb::ro>> kept;
};

// Only the last argument may take more than a word.
void launch_on_host(const std::string& name, u32 blocks, u32 block_size, u64 shared_bytes,
                    const std::vector<u64>& arguments) {
  const HostKernel* kernel = find_host_kernel(name.c_str());
  if (!kernel || kernel->argument_words != arguments.size())
    throw std::invalid_argument("no such kernel: " + name);
  std::vector<const void*> pointers;
  for (const u64& argument : arguments) pointers.push_back(&argument);
  std::vector<u32> threads(block_size);
  std::iota(threads.begin(), threads.end(), 0u);
  const nb::gil_scoped_release unlocked;
  for (u32 block = 0; block < blocks; ++block)
    kernel->run_block(pointers.data(), {blocks, block_size, shared_bytes}, block, threads, [] {});
}

void advance_flow(std::optional<Array<const double>> difference, Array<const double> rates,
                  Array<const double> down, Array<const double> start, Array<const double> feed,
                  u64 feed_row, Array<double> outflow, Array<double> values, Array<double> end) {
  const nb::gil_scoped_release unlocked;
  advance({values.shape(0), values.shape(1), values.shape(2), values.shape(3),
           difference ? difference->data() : nullptr, rates.data(), down.data(), start.data(),
           feed.data(), feed_row, outflow.data(), values.data(), end.data()});
}

const Law& as_law(const Array<const u64>& words) {
  return *reinterpret_cast<const Law*>(words.data());
}

// The marks of one realization's nodes follow from its stream alone.
void draw_fitness(Array<const u64> law, u64 seed, u64 index, Array<double> fitness) {
  step_models::WithFitness marks;
  marks.law = &as_law(law), marks.fitness = fitness.data();
  const nb::gil_scoped_release unlocked;
  for (u64 node = 0; node < fitness.size(); ++node) {
    const u64 bits = Stream{seed, index}.draw(kMarkDraw, node);
    marks.mark(node, {&bits, 0});
  }
}

}  // namespace

NB_MODULE(_native, module) {
  nb::set_leak_warnings(false);  // the traceback of a failed run may hold a job until the exit
  nb::class_<BoundJob>(module, "Job")
      .def(nb::init<const std::string&, std::optional<Array<const u64>>, bool, bool, u64, u64,
                    Array<const i32>, Array<const i32>, Array<const u32>,
                    std::optional<Array<const i32>>, Array<const u64>, Array<const u64>,
                    Array<const u64>, std::array<i64, kObservables>, std::array<i64, kObservables>,
                    u64, u64, Array<const u64>, u64, u64, u64>(),
           "vector_path"_a, "law"_a.none(), "by_redirection"_a, "stores_network"_a,
           "links_per_node"_a, "most_links"_a, "start_sources"_a, "start_targets"_a,
           "start_degrees"_a, "start_parents"_a.none(), "sizes"_a, "fine_last"_a, "coarse_last"_a,
           "first_cells"_a, "first_moments"_a, "cells"_a, "moments"_a, "rungs"_a, "width"_a,
           "pair_width"_a, "rung_cells"_a)
      .def("workspace_bytes", &BoundJob::workspace_bytes)
      .def("run", &BoundJob::run, "workspace"_a, "counts"_a, "count_squares"_a, "moments"_a,
           "moment_squares"_a, "rungs"_a, "touched"_a, "control"_a, "seed"_a, "first"_a, "count"_a,
           "targets"_a, "kept"_a = nb::none())
      .def("grow", &BoundJob::grow)
      .def("steps_per_network", &BoundJob::steps_per_network)
      .def("measure", &BoundJob::measure, "workspace"_a, "counts"_a, "count_squares"_a, "moments"_a,
           "moment_squares"_a, "control"_a, "targets"_a, "offsets"_a.none(), "first"_a, "count"_a,
           "kept"_a = nb::none());
  module.attr("PARENT_PADDING") = kParentPadding;
  module.attr("OBSERVABLES") =
      std::vector<std::string>(kObservableNames, std::end(kObservableNames));
#define GG_TEXT_OF(Model) #Model,
  module.attr("STEP_MODELS") = std::vector<std::string>{GG_STEP_MODELS(GG_TEXT_OF)};
  module.attr("LINK_MODELS") = std::vector<std::string>{GG_LINK_MODELS(GG_TEXT_OF)};
  module.def("vector_paths", [] {
    std::vector<std::string> names;
    for (const auto& engine : usable_engines()) names.push_back(engine.first);
    return names;
  });
  module.def("advance_flow", advance_flow, nb::arg().none(), nb::arg(), nb::arg(), nb::arg(),
             nb::arg(), nb::arg(), nb::arg(), nb::arg(), nb::arg());
  module.def("draw_fitness", draw_fitness);
  module.def("launch_on_host", launch_on_host);
  module.def("state_words", [](Array<const u64> words) {
    const Law& law = as_law(words);
    return law.step_model ? step_words(law) : state_words(law);
  });
  module.def("outflow_words",
             [](Array<const u64> law) { return Outflows<u64*>::words_needed(as_law(law)); });
  module.def("weight", [](Array<const u64> law, u64 k) { return as_law(law).weight(k); });
  module.def("philox", [](u64 key, u64 counter_low, u64 counter_high) {
    const auto block = philox(key, counter_low, counter_high);
    return std::pair{block.even(), block.odd()};
  });
  module.def("random_words", [](const std::string& vector_path, u64 seed, u64 count) {
    return engine_named(vector_path).random_words(seed, count);
  });
}
