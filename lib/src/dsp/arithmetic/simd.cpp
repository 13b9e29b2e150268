#include "dsp/arithmetic/simd.hpp"

namespace echocancel::dsp {

#if defined(__x86_64__)
namespace {

// __builtin_cpu_supports() needs a runtime library that clang-cl does not link, and <cpuid.h>
// clashes with Windows's headers.
struct CpuidLeaf {
  explicit CpuidLeaf(unsigned leaf) {
    asm("cpuid" : "=a"(eax), "=b"(ebx), "=c"(ecx), "=d"(edx) : "a"(leaf), "c"(0));
  }
  unsigned eax = 0, ebx = 0, ecx = 0, edx = 0;
};

/// Whether the processor has FMA and these `features` of leaf 7, and the system saves these
/// `registers` when it switches threads.
bool has_vectors(unsigned features, unsigned registers) {
  constexpr unsigned kFmaAndXgetbv = 1U << 12U | 1U << 27U;
  if (CpuidLeaf(0).eax < 7 || (CpuidLeaf(1).ecx & kFmaAndXgetbv) != kFmaAndXgetbv) return false;
  unsigned saved = 0;
  asm volatile("xgetbv" : "=a"(saved) : "c"(0) : "edx");
  return (CpuidLeaf(7).ebx & features) == features && (saved & registers) == registers;
}

}  // namespace
#endif

bool is_supported(InstructionSet set) noexcept {
#if defined(__x86_64__)
  constexpr unsigned kAvx2Feature = 1U << 5U;
  constexpr unsigned kAvx512FDqAndBw = 1U << 16U | 1U << 17U | 1U << 30U;
  constexpr unsigned kYmmRegisters = 0x06;
  constexpr unsigned kZmmRegisters = 0xe6;
  if (set == InstructionSet::kAvx512) return has_vectors(kAvx512FDqAndBw, kZmmRegisters);
  if (set == InstructionSet::kAvx2) return has_vectors(kAvx2Feature, kYmmRegisters);
#endif
  return set == InstructionSet::kBaseline;
}

InstructionSet best_instruction_set() noexcept {
  for (const auto set : {InstructionSet::kAvx512, InstructionSet::kAvx2}) {
    if (is_supported(set)) return set;
  }
  return InstructionSet::kBaseline;
}

InstructionSet active_instruction_set = best_instruction_set();

}  // namespace echocancel::dsp
