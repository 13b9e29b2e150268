// The table of statistics. The element's `stats` structure comes from it.
#include <array>

#include "api/field_rows.hpp"

namespace echocancel {
namespace {

constexpr std::array kPresences{
    choice(EchoPresence::kUnknown, "unknown", "The reference has not yet played enough to tell"),
    choice(EchoPresence::kPresent, "present", "The microphone hears the loudspeaker"),
    choice(EchoPresence::kAbsent, "absent", "It does not, as with a headset"),
};

constexpr std::array kStatistics{
    field<&Stats::reference_present>("reference-present",
                                     "The reference has sounded within the last second"),
    field<&Stats::delay_locked>("delay-locked", "An echo of the reference has been found"),
    field<&Stats::delay_ms>("delay-ms", "From the reference to its strongest echo"),
    field<&Stats::drift_ppm>("drift-ppm", "How fast the delay grows"),
    field<&Stats::linear_erle_db>("linear-erle-db", "How much the filter lowers the microphone"),
    field<&Stats::total_erle_db>("total-erle-db", "How much filter and suppressor lower it"),
    field<&Stats::unlocked_reference_seconds>(
        "unlocked-reference-seconds", "For how long the reference has sounded with no echo found"),
    with_choices(field<&Stats::echo>("echo", "Whether there is an echo"), "EchoPresence",
                 kPresences),
    field<&Stats::echo_level_db>("echo-level-db", "The echo's power over the reference's"),
    field<&Stats::filter_confidence>("filter-confidence",
                                     "How sure it is that the filter's estimate is echo"),
    field<&Stats::talker_gain_db>("talker-gain-db", "What gain control gives the talker"),
    field<&Stats::talker_channel>("talker-channel",
                                  "With separation aux-iva, the channel that holds the talker"),
};

static_assert(kStatistics.size() == member_count<Stats>(), "each member of Stats needs a row");

}  // namespace

std::span<const Statistic> statistics() noexcept { return kStatistics; }

}  // namespace echocancel
