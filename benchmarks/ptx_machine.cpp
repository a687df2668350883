// Runs one block of a PTX kernel, warp by warp, as ptx_interpreter.py has encoded it.
//
// The lanes of a warp that stand at the earliest instruction run it together, and the others wait.
// So an instruction costs 32 slots however few lanes take part.
#include <algorithm>
#include <cmath>
#include <cstdint>
#include <cstring>
#include <vector>

using u64 = std::uint64_t;
using i64 = std::int64_t;

namespace {

// These lists are also in ptx_interpreter.py.
enum Op : i64 {
  kMov,
  kAdd,
  kSub,
  kMul,
  kMad,
  kDiv,
  kRem,
  kAnd,
  kOr,
  kXor,
  kNot,
  kNeg,
  kShl,
  kShr,
  kMin,
  kMax,
  kClz,
  kBfi,
  kSelp,
  kSetp,
  kCvt,
  kLd,
  kSt,
  kAtom,
  kBra,
  kRet,
  kBar,
  kGoto
};
enum Variant : i64 {
  kNone,
  kHi,
  kWide,
  kEq,
  kNe,
  kLt,
  kLe,
  kGt,
  kGe,
  kLtu,
  kLeu,
  kGtu,
  kGeu,
  kAtomicMax
};
enum Space : i64 { kGlobal, kReadOnly, kShared, kParam };
enum Count {
  kSlots,
  kLanes,
  kFloat64,
  kDeviceBytes,
  kReadOnlyBytes,
  kSharedPasses,
  kAtomics,
  kAtomicPasses
};

struct Type {
  i64 letter, bits;
};

struct Instruction {
  i64 op, variant, space, guard, negated, result, inputs[4], offset;
  Type type, result_type;
};

constexpr int kWarp = 32;
constexpr i64 kDone = INT64_MAX;

u64 cut(u64 value, i64 bits) { return bits == 64 ? value : value & ((u64{1} << bits) - 1); }
i64 with_sign(u64 value, i64 bits) { return i64(value << (64 - bits)) >> (64 - bits); }

template <class To, class From>
To same_bits(From from) {
  To to;
  std::memcpy(&to, &from, sizeof to);
  return to;
}

template <class Number>
bool compare(i64 test, Number a, Number b) {
  const bool answers[] = {a == b,    a != b,   a<b, a <= b, a> b, a >= b,
                          !(a >= b), !(a > b), !(a <= b),         !(a < b)};
  return answers[test - kEq];
}

u64 with_floats(const Instruction& in, double a, double b) {
  if (in.op == kSetp) return compare(in.variant, a, b);
  if (in.op == kCvt) return u64(i64(a));
  if (in.op == kNeg) return same_bits<u64>(-a);
  const double value = in.op == kAdd   ? a + b
                       : in.op == kSub ? a - b
                       : in.op == kMul ? a * b
                       : in.op == kDiv ? a / b
                       : in.op == kMin ? std::fmin(a, b)
                                       : std::fmax(a, b);
  return same_bits<u64>(value);
}

u64 compute(const Instruction& in, u64 x, u64 y, u64 z, u64 w) {
  if (in.op == kMov) return x;
  if (in.op == kSelp) return z ? x : y;
  const auto [letter, bits] = in.type;
  if (letter == 'f') return with_floats(in, same_bits<double>(x), same_bits<double>(y));
  using Wide = __int128;
  const Wide a = letter == 's' ? Wide(with_sign(x, bits)) : Wide(cut(x, bits));
  const Wide b = letter == 's' ? Wide(with_sign(y, bits)) : Wide(cut(y, bits));
  switch (in.op) {
    case kAdd:
      return x + y;
    case kSub:
      return x - y;
    case kMul:
    case kMad:
      return u64((unsigned __int128)a * b >> (in.variant == kHi ? bits : 0)) +
             (in.op == kMad ? z : 0);
    case kDiv:
      return b ? u64(a / b) : 0;
    case kRem:
      return b ? u64(a % b) : 0;
    case kAnd:
      return x & y;
    case kOr:
      return x | y;
    case kXor:
      return x ^ y;
    case kNot:
      return ~x;
    case kNeg:
      return -x;
    case kShl:
      return cut(y, 32) < 64 ? x << y : 0;
    case kShr:
      return u64(a >> std::min<u64>(cut(y, 32), 64));
    case kMin:
      return u64(std::min(a, b));
    case kMax:
      return u64(std::max(a, b));
    case kClz:
      return a ? __builtin_clzll(u64(a)) - (64 - bits) : bits;
    case kBfi:
      return (y & ~(cut(~0ull, w) << z)) | cut(x, w) << z;
    case kSetp:
      return compare(in.variant, a, b);
    default:
      return in.result_type.letter == 'f' ? same_bits<u64>(double(a)) : u64(a);
  }
}

struct Warp {
  std::vector<u64> registers;  // [register][lane]
  i64 places[kWarp];
  u64& at(i64 number, int lane) { return registers[number * kWarp + lane]; }
};

struct Block {
  const Instruction* program;
  char* parameters;
  std::vector<char> shared;
  u64* counts;
  u64* visits;  // of each instruction, by warps
  bool is_faulty = false;

  // Device memory moves in sectors of 32 bytes, and an atomic moves them both ways. Shared memory
  // takes a pass for each word that a bank must serve, and atomics on one word never share a pass.
  void count_traffic(const Instruction& in, u64* addresses, u64* end) {
    const bool is_shared = in.space == kShared, is_atomic = in.op == kAtom;
    for (u64* address = addresses; address < end; ++address) *address /= is_shared ? 4 : 32;
    std::sort(addresses, end);
    if (!is_shared || !is_atomic) end = std::unique(addresses, end);
    if (!is_shared) {
      counts[in.space == kReadOnly ? kReadOnlyBytes : kDeviceBytes] +=
          (end - addresses) * (is_atomic ? 64 : 32);
      return;
    }
    u64 banks[kWarp] = {}, passes = 0;
    for (u64* word = addresses; word < end; ++word)
      passes = std::max(passes, ++banks[*word % kWarp]);
    counts[kSharedPasses] += passes;
    if (is_atomic) ++counts[kAtomics], counts[kAtomicPasses] += passes;
  }

  void access(const Instruction& in, Warp& warp, const std::vector<int>& lanes) {
    u64 addresses[kWarp], *next = addresses;
    const u64 bytes = in.type.bits / 8;
    for (int lane : lanes) {
      u64 address = warp.at(in.inputs[0], lane) + in.offset, old = 0;
      if (in.space == kShared) address = cut(address, 32);
      if (address % bytes || (in.space == kShared && address + bytes > shared.size())) {
        is_faulty = true;
        return;
      }
      *next++ = address;
      char* place = in.space == kShared  ? &shared[address]
                    : in.space == kParam ? parameters + address
                                         : reinterpret_cast<char*>(address);
      std::memcpy(&old, place, bytes);
      u64 value = warp.at(in.inputs[1], lane);
      if (in.op == kAtom) value = in.variant == kAtomicMax ? std::max(old, value) : old + value;
      if (in.op != kLd) std::memcpy(place, &value, bytes);
      if (in.op != kSt) warp.at(in.result, lane) = old;
    }
    if (in.space != kParam && next > addresses) count_traffic(in, addresses, next);
  }

  // Up to the next barrier. False if the warp has ended instead.
  bool run(Warp& warp) {
    std::vector<int> here, lanes;
    for (i64 place = 0, others = 0; !is_faulty; ++place) {
      if (place >= others) {  // the lanes may have parted or met
        for (int lane : here) warp.places[lane] = place;
        place = *std::min_element(warp.places, warp.places + kWarp), others = kDone;
        if (place == kDone) return false;
        here.clear();
        for (int lane = 0; lane < kWarp; ++lane)
          if (warp.places[lane] == place)
            here.push_back(lane);
          else
            others = std::min(others, warp.places[lane]);
      }
      const Instruction& in = program[place];
      ++visits[place];
      if (in.op != kGoto) counts[kSlots] += kWarp, counts[kLanes] += here.size();
      if (in.type.letter == 'f' && in.op != kMov && in.op != kSelp && in.op < kLd)
        counts[kFloat64] += kWarp;
      const auto is_on = [&](int lane) {
        return in.guard < 0 || warp.at(in.guard, lane) != u64(in.negated);
      };
      if (in.op >= kBra) {
        const i64 target = in.op == kRet ? kDone : in.op == kBar ? place + 1 : in.offset;
        for (int lane : here) warp.places[lane] = is_on(lane) ? target : place + 1;
        if (in.op == kBar) return is_faulty |= here.size() < kWarp, true;
        here.clear(), others = 0;
        continue;
      }
      lanes.clear();
      std::copy_if(here.begin(), here.end(), std::back_inserter(lanes), is_on);
      if (in.op >= kLd) {
        access(in, warp, lanes);
        continue;
      }
      for (int lane : lanes) {
        const auto input = [&](int i) { return warp.at(in.inputs[i], lane); };
        warp.at(in.result, lane) =
            cut(compute(in, input(0), input(1), input(2), input(3)), in.result_type.bits);
      }
    }
    return false;
  }
};

}  // namespace

// Register 0 is the thread's number. Returns 0 after a bad address, or a barrier that only some
// threads have reached.
extern "C" int run_block(const Instruction* program, const u64* registers, u64 register_count,
                         char* parameters, u64 threads, u64 shared_bytes, u64* counts,
                         u64* visits) {
  Block block{program, parameters, std::vector<char>(shared_bytes, char(0xA5)), counts, visits};
  std::vector<Warp> warps(threads / kWarp);
  for (u64 number = 0; number < warps.size(); ++number) {
    for (u64 i = 0; i < register_count; ++i)
      warps[number].registers.insert(warps[number].registers.end(), kWarp, registers[i]);
    for (int lane = 0; lane < kWarp; ++lane)
      warps[number].at(0, lane) = number * kWarp + lane, warps[number].places[lane] = 0;
  }
  for (u64 waiting = warps.size(), round = 0; waiting && !block.is_faulty; ++round) {
    waiting = 0;
    // In turns forward and backward, so that a missing barrier shows whichever warp is ahead.
    for (u64 i = 0; i < warps.size(); ++i)
      waiting += block.run(warps[round % 2 ? warps.size() - 1 - i : i]);
    if (waiting && waiting < warps.size()) return 0;
  }
  return !block.is_faulty;
}
