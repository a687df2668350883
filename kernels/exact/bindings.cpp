// The exact solver's extension module. It is apart from the samplers', which may fuse no products.
#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>

#include <complex>
#include <stdexcept>

#include "chain.h"

#ifdef GG_X86
#include <xmmintrin.h>
#endif

namespace nb = nanobind;
using namespace nb::literals;

namespace {

template <class T>
using Array = nb::ndarray<T, nb::c_contig, nb::device::cpu>;
using Given = std::optional<Array<const std::complex<double>>>;
using Written = std::optional<Array<std::complex<double>>>;
using Slots = std::optional<Array<const i64>>;

// Fastest first.
std::vector<std::pair<std::string, const ChainLoops*>> usable_loops() {
  std::vector<std::pair<std::string, const ChainLoops*>> loops;
#ifdef GG_X86
  const bool avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
  if (avx2 && __builtin_cpu_supports("avx512f")) loops.emplace_back("avx512", &kAvx512Loops);
  if (avx2) loops.emplace_back("avx2", &kAvx2Loops);
#endif
  loops.emplace_back("portable", &kPortableLoops);
  return loops;
}

// Chances fade to nothing all the time, and subnormal numbers are very slow on some processors.
class NoSubnormals {
#ifdef GG_X86
 public:
  NoSubnormals() { _mm_setcsr(before | 0x8040); }
  ~NoSubnormals() { _mm_setcsr(before); }

 private:
  const u32 before = _mm_getcsr();
#endif
};

void require(bool holds) {
  if (!holds) throw std::invalid_argument("an array of the exact solver has the wrong size");
}

const double* numbers(const Given& array, u64 count) {
  require(!array || array->size() >= count);
  return array ? reinterpret_cast<const double*>(array->data()) : nullptr;
}

double* numbers(const Written& array, u64 count) {
  require(!array || array->size() >= count);
  return array ? reinterpret_cast<double*>(array->data()) : nullptr;
}

u64 rows_needed(const Slots& slots, u64 classes) {
  require(!slots || slots->size() >= classes);
  i64 last = -1;
  for (u64 j = 0; slots && j < classes; ++j) last = larger(last, slots->data()[j]);
  return u64(last + 1);
}

class Loops {
 public:
  explicit Loops(const std::string& vector_path) {
    for (const auto& [name, each] : usable_loops())
      if (name == vector_path) loops = each;
    if (!loops) throw std::invalid_argument("this processor has no vector path " + vector_path);
  }

  void make_steps(Array<const double> rule, Array<const double> rates, Array<double> steps) const {
    require(rule.size() == kStepEntries && steps.size() == rates.size() * kStepEntries);
    const nb::gil_scoped_release unlocked;
    loops->make_steps(rule.data(), rates.data(), rates.size(), steps.data());
  }

  void sweep(Array<const double> steps, Given carry, Written previous, bool ascends, Given start,
             Written end, Given drive, Given driven, Given sources, Slots source_slots,
             Written kept, Slots kept_slots, Given probed, Written probe) const {
    require(carry && previous && (!driven || drive) && (!sources || source_slots) &&
            (!kept || kept_slots) && (!probed || probe));
    const u64 classes = steps.size() / kStepEntries, field = carry->size();
    const u64 points = field / kStages;
    require(points % kPointsInVector == 0);
    const Chain chain{classes,
                      points,
                      ascends,
                      steps.data(),
                      numbers(carry, field),
                      numbers(previous, field),
                      numbers(start, classes * points),
                      numbers(end, classes * points),
                      numbers(drive, field),
                      numbers(driven, classes * field),
                      numbers(sources, rows_needed(source_slots, classes) * field),
                      source_slots ? source_slots->data() : nullptr,
                      numbers(kept, rows_needed(kept_slots, classes) * field),
                      kept_slots ? kept_slots->data() : nullptr,
                      numbers(probed, classes * field),
                      numbers(probe, field)};
    const nb::gil_scoped_release unlocked;
    [[maybe_unused]] const NoSubnormals flushed;
    loops->sweep(chain);
  }

  void invert(Array<std::complex<double>> matrices) const {
    const u64 points = matrices.size() / (kStages * kStages);
    require(points % kPointsInVector == 0);
    const nb::gil_scoped_release unlocked;
    [[maybe_unused]] const NoSubnormals flushed;
    loops->invert(reinterpret_cast<double*>(matrices.data()), points);
  }

 private:
  const ChainLoops* loops = nullptr;
};

}  // namespace

NB_MODULE(_chains, module) {
  // A converted copy would take the output with it.
  const auto optional = [](const char* name) { return nb::arg(name).noconvert() = nb::none(); };
  nb::class_<Loops>(module, "Loops")
      .def(nb::init<const std::string&>())
      .def("make_steps", &Loops::make_steps, "rule"_a, "rates"_a, "steps"_a.noconvert())
      .def("sweep", &Loops::sweep, "steps"_a, "carry"_a, "previous"_a.noconvert(),
           "ascends"_a = false, optional("start"), optional("end"), optional("drive"),
           optional("driven"), optional("sources"), optional("source_slots"), optional("kept"),
           optional("kept_slots"), optional("probed"), optional("probe"))
      .def("invert", &Loops::invert, "matrices"_a.noconvert());
  module.attr("STAGES") = kStages;
  module.attr("POINTS_IN_VECTOR") = kPointsInVector;
  module.def("vector_paths", [] {
    std::vector<std::string> names;
    for (const auto& loops : usable_loops()) names.push_back(loops.first);
    return names;
  });
}
