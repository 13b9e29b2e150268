#include "dsp/arithmetic/simd.hpp"

#if defined(__aarch64__) && defined(__linux__)
#include <sys/auxv.h>
#endif

namespace echocancel::dsp {

bool is_supported(InstructionSet set) noexcept {
#if defined(__x86_64__)
  __builtin_cpu_init();
  if (set == InstructionSet::kAvx512) {
    return __builtin_cpu_supports("avx512bw") && __builtin_cpu_supports("avx512dq");
  }
  if (set == InstructionSet::kAvx2) {
    return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
  }
#elif defined(__aarch64__)
  if (set == InstructionSet::kNeon) return true;
#if defined(__linux__)
  if (set == InstructionSet::kNeonDotProduct) return (getauxval(AT_HWCAP) & HWCAP_ASIMDDP) != 0;
#endif
#endif
  return set == InstructionSet::kBaseline;
}

InstructionSet best_instruction_set() noexcept {
  for (const auto set : {InstructionSet::kAvx512, InstructionSet::kAvx2,
                         InstructionSet::kNeonDotProduct, InstructionSet::kNeon}) {
    if (is_supported(set)) return set;
  }
  return InstructionSet::kBaseline;
}

InstructionSet active_instruction_set = best_instruction_set();

}  // namespace echocancel::dsp
