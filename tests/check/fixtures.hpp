// Calls and assertions that several suites share.
#pragma once

#include "check.hpp"
#include "echocancel/stats.hpp"
#include "rig.hpp"
#include "support/call.hpp"
#include "support/measures.hpp"

namespace echocancel::test {

inline constexpr int kRateHz = 16000;
inline constexpr GstClockTime kHourNs = 3600 * GST_SECOND;

/// The far end alone, in a small room. It is noise, which any filter learns within a second.
Call noise_call(double duration_s, int rate_hz = kRateHz, int mic_channels = 1);

/// The same in mono at kRateHz, with its echo after a delay.
Call delayed_call(double duration_s, int delay_ms);

/// Part of a mono signal at kRateHz.
SignalView part(const Signal& signal, double start_s, double end_s);
Signal silenced(Signal signal, double start_s, double end_s);

/// All of a signal, and EOS.
Script whole(SignalView interleaved, Format format = {});

/// From a new element.
Signal cleaned(const Script& mic, const Script& reference);

/// Checks the last half second of two signals that end together.
void assert_cancelled(SignalView mic, SignalView out, int rate_hz = kRateHz);
void assert_same_timestamps(const Script& mic, const Recording& out);

/// Fails unless it is an `echocancel-stats` structure with every field.
Stats parse_stats(const GstStructure* fields);
Stats stats_of(const Rig& rig);
std::string text_in_stats(GstElement* element, const char* field);
std::string reference_source_of(const Rig& rig);
void assert_locked_at(const Rig& rig, int delay_ms);

void add_alignment_tests(TCase* tests);
void add_beamformer_tests(TCase* tests);
void add_contract_tests(TCase* tests);
void add_dump_tests(TCase* tests);
void add_format_tests(TCase* tests);
void add_live_flow_tests(TCase* tests);
void add_live_timing_tests(TCase* tests);
void add_memory_tests(TCase* tests);
void add_pairing_tests(TCase* tests);
void add_probe_tests(TCase* tests);
void add_property_tests(TCase* tests);
void add_reference_tests(TCase* tests);
void add_seek_tests(TCase* tests);
void add_stats_tests(TCase* tests);
void add_stream_tests(TCase* tests);
void add_stress_tests(TCase* tests);
void add_thread_tests(TCase* tests);
void add_voice_tests(TCase* tests);

}  // namespace echocancel::test
