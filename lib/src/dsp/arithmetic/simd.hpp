#pragma once

#include <array>
#include <cstdint>

// Loops are written once, as plain code over bins. The compiler vectorises a copy for each
// instruction set, and the processor picks one at run time.

/// For what runs inside vectorised(), which takes its instruction set only by being inlined.
#define ECHOCANCEL_INLINE __attribute__((always_inline))

namespace echocancel::dsp {

/// Rows are padded to a multiple of this many floats, so loops need no remainder.
inline constexpr int kLanes = 16;

constexpr int padded(int count) { return (count + kLanes - 1) / kLanes * kLanes; }

/// kBaseline is what every processor of the architecture has: SSE2 on x86-64, and NEON on aarch64.
enum class InstructionSet : std::uint8_t { kBaseline, kAvx2, kAvx512 };

bool is_supported(InstructionSet set) noexcept;
InstructionSet best_instruction_set() noexcept;

/// Tests lower it to compare the paths.
extern InstructionSet active_instruction_set;

namespace detail {

// A live call finds its code gone from the caches at each frame, so the copies that run are kept
// together: `hot` gathers those for AVX2, and the plain ones stay out of their callers. Each takes
// its own copy of `work`, so that the compiler knows that no store changes the captures.

#if defined(__x86_64__)
#define ECHOCANCEL_BASELINE gnu::flatten, gnu::noinline

template <class Work>
[[gnu::target("avx2,fma"), gnu::flatten, gnu::hot]] auto run_avx2(const Work& work) {
  return Work(work)();
}

#if defined(__clang__)
#define ECHOCANCEL_AVX512 gnu::target("avx512f,avx512bw,avx512dq,fma"), clang::min_vector_width(512)
#else
#define ECHOCANCEL_AVX512 gnu::target("avx512f,avx512bw,avx512dq,fma,prefer-vector-width=512")
#endif

template <class Work>
[[ECHOCANCEL_AVX512, gnu::flatten]] auto run_avx512(const Work& work) {
  return Work(work)();
}
#else
#define ECHOCANCEL_BASELINE gnu::flatten
#endif

template <class Work>
[[ECHOCANCEL_BASELINE]] auto run_baseline(const Work& work) {
  return Work(work)();
}

}  // namespace detail

/// Runs `work`, compiled for the active instruction set.
template <class Work>
auto vectorised(const Work& work) {
#if defined(__x86_64__)
  if (active_instruction_set == InstructionSet::kAvx512) return detail::run_avx512(work);
  if (active_instruction_set == InstructionSet::kAvx2) return detail::run_avx2(work);
#endif
  return detail::run_baseline(work);
}

#if defined(__clang__)
#define ECHOCANCEL_INDEPENDENT _Pragma("clang loop vectorize(assume_safety)")
#else
#define ECHOCANCEL_INDEPENDENT _Pragma("GCC ivdep")
#endif

/// Calls `body(lane)` for each of kLanes, inside vectorised().
template <class Body>
ECHOCANCEL_INLINE inline void for_lanes(const Body& body) {
  // Unrolled early, the loop would be lost to the vectoriser.
  ECHOCANCEL_INDEPENDENT
  _Pragma("GCC unroll 1") for (int lane = 0; lane < kLanes; ++lane) body(lane);
}

/// Calls `body(k)` for k below `count`, a multiple of kLanes, inside vectorised().
template <class Body>
ECHOCANCEL_INLINE inline void for_padded(int count, const Body& body) {
  for (int first = 0; first < count; first += kLanes) {
    for_lanes([&](int lane) ECHOCANCEL_INLINE { body(first + lane); });
  }
}

/// Calls `body(k)` for k below `count`. No call may read what another writes.
template <class Body>
void for_each(int count, const Body& body) {
  vectorised([=]() ECHOCANCEL_INLINE {
    const int whole = count / kLanes * kLanes;
    for_padded(whole, body);
    for (int k = whole; k < count; ++k) {
      // Few loops have a remainder, so this keeps each from being vectorised a second time.
      asm("");
      body(k);
    }
  });
}

/// Combines `term(k)` for k below `count`, a multiple of kLanes, in the same order on every path.
/// It runs inside vectorised().
template <class Value, class Term, class Combine>
ECHOCANCEL_INLINE inline Value reduce_padded(int count, Value start, const Term& term,
                                             const Combine& combine) {
  std::array<Value, kLanes> lanes;
  for_lanes([&](int lane) { lanes[lane] = start; });
  for (int first = 0; first < count; first += kLanes) {
    for_lanes([&](int lane) { lanes[lane] = combine(lanes[lane], term(first + lane)); });
  }
  for (int i = 0; i < 8; ++i) lanes[i] = combine(lanes[i], lanes[i + 8]);
  for (int i = 0; i < 4; ++i) lanes[i] = combine(lanes[i], lanes[i + 4]);
  return combine(combine(lanes[0], lanes[2]), combine(lanes[1], lanes[3]));
}

template <class Term>
ECHOCANCEL_INLINE inline auto sum_padded(int count, const Term& term) {
  return reduce_padded(count, decltype(term(0)){}, term, [](auto a, auto b) { return a + b; });
}

template <class Term>
auto sum(int count, const Term& term) {
  return vectorised([=]() ECHOCANCEL_INLINE { return sum_padded(count, term); });
}

template <class Term>
float highest(int count, const Term& term) {
  return vectorised([=]() ECHOCANCEL_INLINE {
    return reduce_padded(count, term(0), term, [](float a, float b) { return a > b ? a : b; });
  });
}

}  // namespace echocancel::dsp
